#include "drivers/commands/analyse/doubts.hpp"

#include <fmt/core.h>

#include <array>
#include <numbers>

#include "framework/base/checksum.hpp"
#include "framework/geometry/space.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

/// Whether most neighbours along x, in a sample of a structured grid's, lie further apart.
bool within_one_step(const Communicator& ranks, const Grid& grid, const Space& space,
                     double radius) {
  std::array<Index, 2> counts{};
  auto& [all, wider] = counts;
  const bool structured = grid.located && (grid.rectilinear || grid.ny > 1);
  const auto place = [&](Index point) { return space.embed(grid.x_of(point), grid.y_of(point)); };
  for (Index point = 0; structured && point + 1 < grid.points(); point += 7) {
    const Index next = grid.global_point(point + 1);
    if (next != grid.global_point(point) + 1 || next % grid.nx == 0) continue;
    const Point a = place(point), b = place(point + 1);
    ++all;
    wider += Index{space.gap({a, a}, {b, b}) > space.reach(radius)};
  }
  ranks.reduce(counts, Reduction::sum);
  return 2 * wider > all;
}

struct Mark {
  std::uint64_t checksum;
  std::size_t set;

  auto operator<=>(const Mark&) const = default;
};

/// Of the observations of the sets that share their field with another.
std::vector<Mark> marks_of(std::span<const Observations> sets) {
  std::vector<Mark> marks;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const Observations& set = sets[s];
    if (std::ranges::count(sets, set.field(), &Observations::field) == 1) continue;
    for (std::size_t o = 0; o < set.values.size(); ++o) {
      Checksum sum;
      for (const auto* numbers : {&set.values, &set.x, &set.y, &set.z})
        sum.add(numbers->empty() ? 0 : (*numbers)[o]);
      // Dry days and open water repeat by themselves.
      if (std::isfinite(set.values[o]) && set.values[o] != 0) marks.push_back({sum.value(), s});
    }
  }
  return marks;
}

}  // namespace

void doubt_radius(const Communicator& ranks, const Layout& layout, double radius,
                  const Logger& log) {
  if (radius == 0) return;
  const Space space(layout.geometry());
  const double globe = 2 * std::numbers::pi * space.metric().sphere_radius;
  if (globe > 0 && radius > globe) {
    log(Severity::warning,
        fmt::format("localization.radius = {:g} km goes round the Earth; is it in metres?",
                    radius));
  }
  if (!within_one_step(ranks, layout.grids()[0], space, radius)) return;
  log(Severity::warning,
      fmt::format("localization.radius = {:g} is less than a step of the grid, so observations "
                  "change little; it is in {}",
                  radius, globe > 0 ? "km" : "the units of x and y"));
}

void doubt_repeats(const Communicator& ranks, std::span<const Observations> sets,
                   const Logger& log) {
  std::vector<Mark> marks;
  std::vector<int> holders;
  ranks.together([&] {
    marks = marks_of(sets);
    for (const Mark& mark : marks) holders.push_back(int(mark.checksum % ranks.size()));
  });
  marks = Exchange(ranks, holders).forward(marks);
  std::ranges::sort(marks);

  // For each set: its marks, how many of them another set has too, and the last such set.
  std::vector<Index> sizes(sets.size()), repeats(sets.size()), others(sets.size());
  for (auto first = marks.begin(), end = first; first != marks.end(); first = end) {
    while (end != marks.end() && end->checksum == first->checksum) ++end;
    for (const Mark& mark : std::span(first, end)) {
      const std::size_t other = mark.set == first->set ? (end - 1)->set : first->set;
      ++sizes[mark.set];
      if (other == mark.set || sets[other].field() != sets[mark.set].field()) continue;
      ++repeats[mark.set];
      others[mark.set] = std::max(others[mark.set], Index(other));
    }
  }
  ranks.reduce(sizes, Reduction::sum);
  ranks.reduce(repeats, Reduction::sum);
  ranks.reduce(others, Reduction::maximum);
  const auto mostly_repeats = [&](std::size_t s) {
    return repeats[s] > 0 && 2 * repeats[s] >= sizes[s];
  };
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const auto other = std::size_t(others[s]);
    if (!mostly_repeats(s) || (other > s && mostly_repeats(other))) continue;
    if (!sets[s].assimilate && !sets[other].assimilate) continue;
    log(Severity::warning,
        fmt::format("{} of the observations {} have the place and the value of one of {}, so {}",
                    repeats[s], sets[s].name, sets[other].name,
                    sets[s].assimilate && sets[other].assimilate ? "they count twice"
                                                                 : "they are not withheld"));
  }
}

}  // namespace covey
