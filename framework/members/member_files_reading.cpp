// The part of MemberFiles that reads the members, and finds the cells that they lack.
#include <fmt/core.h>

#include <algorithm>

#include "framework/members/member_coding.hpp"
#include "framework/members/member_files.hpp"
#include "framework/members/member_screen.hpp"

namespace covey {
namespace {

/// Clears the flags of the rows that hold another value than `land`.
template <class Number>
void clear_unless(float land, const Packing& packing, std::span<const Number> stored,
                  std::span<char> flat) {
  const std::string_view flags(flat.data(), stored.size());
  for (std::size_t n = std::min(flags.find('\1'), flags.size()); n < flags.size(); ++n) {
    if (flat[n] != 0 && float(packing.decode(stored[n])) != land) flat[n] = 0;
  }
}

}  // namespace

std::vector<std::string> MemberFiles::member_names() const {
  std::vector<std::string> all;
  for (int k = 0; k < members(); ++k) {
    const int f = file_of(k);
    all.push_back(paths_[f]);
    if (settings_.grid.member_dimension)
      all.back() += fmt::format(", member {}", k - first_member_[f] + 1);
  }
  return all;
}

void MemberFiles::read_round(Range members, const Pieces& pieces, const Layout& layout,
                             Transits& transits,
                             const std::function<RowVisitor(std::size_t)>& take) const {
  const std::vector<Route::Handled> readers = readers_of(ranks_, members);
  const int turn = Handlers(ranks_, int(members.size())).own();
  const int own = int(members.begin) + std::max(turn, 0);
  std::optional<NetcdfFile> file;
  ranks_.together([&] {
    if (turn >= 0) file.emplace(path_of(own));
  });
  const auto read_variable = [&](std::size_t v, auto& transit) {
    for (const Part& piece : pieces[v]) {
      ranks_.together([&] {
        transit.piece.resize(file ? piece.size() : 0);
        if (!file) return;
        const ModelVariable& model = variables_of(own)[v];
        model.read(*file, piece, own - first_member_[file_of(own)], std::span(transit.piece));
      });
      Route(ranks_, variables()[v], strips(variables()[v]), piece, layout.fields()[v].rows().begin)
          .scatter(readers, transit, take(v));
    }
  };
  for (std::size_t v = 0; v < variables().size(); ++v)
    floats_suffice(v) ? read_variable(v, transits.floats) : read_variable(v, transits.doubles);
}

std::optional<float> MemberFiles::land_value(std::size_t v) const {
  const auto given = settings_.land_values.find(variables()[v].variable.name);
  if (given == settings_.land_values.end()) return std::nullopt;
  return float(given->second);
}

void MemberFiles::find_land(std::size_t v, Range rows, std::string_view flat,
                            std::span<int> lacking) const {
  const std::string& name = variables()[v].variable.name;
  const bool given = land_value(v).has_value();
  std::array<Index, 3> counts{0, 0, rows.size()};
  auto& [equal, filled, all] = counts;
  for (Index row = rows.begin; row < rows.end; ++row) {
    filled += lacking[row] > 0;
    equal += flat[row];
    if (flat[row] != 0 && given) lacking[row] = members();
  }
  ranks_.reduce(counts, Reduction::sum);
  // One whole level of zeros is a boundary, as that of the vertical velocity.
  const bool level = equal * variables()[v].size(2) == all;
  const bool suspect = filled == 0 && !level && 20 * equal > all && equal < all &&
                       !settings_.described.contains(name);
  if (!suspect || &main_ != this || !ranks_.root()) return;
  log_(Severity::warning,
       fmt::format(
           "{} of {} cells are 0 in every member; if they are land, set fields.{}.land_value = 0",
           equal, all, name));
}

Index MemberFiles::mask_lacking(std::size_t v, std::span<const int> lacking, Layout& layout) const {
  std::array<Index, 2> counts{};
  auto& [partly, complete] = counts;
  const Range rows = layout.fields()[v].rows();
  for (Index row = rows.begin; row < rows.end; ++row) {
    if (lacking[row] > 0) layout.mask(row);
    partly += lacking[row] > 0 && lacking[row] < members();
    complete += lacking[row] == 0;
  }
  ranks_.reduce(counts, Reduction::sum);
  const std::string& name = variables()[v].variable.name;
  if (complete == 0) {
    settings_.origin.reject(list_.key, "no cell of " + name + " has a value in every member");
  }
  if (partly > 0 && ranks_.root()) {
    log_(Severity::warning,
         fmt::format("{}: {} cells are filled in some members only, and are left as they were",
                     name, partly));
  }
  return partly;
}

double MemberFiles::land_share(const Layout& layout) const {
  std::array<Index, 2> counts{0, layout.rows()};
  const auto count_land = [&](std::size_t v) -> RowVisitor {
    return [&, v](int /*member*/, RowRanges rows, Numbers stored) {
      const Packing& packing = variables()[v].packing;
      const float land = land_value(v).value_or(NAN);
      const auto count = [&](auto numbers) {
        Index at = 0;
        for (const Range range : rows) {
          for (Index row = range.begin; row < range.end; ++row, ++at) {
            counts[0] += !layout.active(row) || packing.missing(numbers[at]) ||
                         float(packing.decode(numbers[at])) == land;
          }
        }
      };
      std::visit(count, stored);
    };
  };
  Transits transits;
  read_round({0, 1}, pieces(), layout, transits, count_land);
  ranks_.reduce(counts, Reduction::sum);
  return double(counts[0]) / double(std::max<Index>(counts[1], 1));
}

Index MemberFiles::read(Layout& layout, const Taker& take) const {
  const Pieces cut = pieces();
  std::vector<int> lacking(layout.rows(), 0);
  std::string flat(layout.rows(), '\1');
  MemberScreen screen(settings_, layout.fields(), member_names());
  const auto screen_and_take = [&](std::size_t v) -> RowVisitor {
    return [&, v, land = land_value(v)](int member, RowRanges rows, Numbers stored) {
      const ModelVariable& model = variables_of(member)[v];
      const auto examine = [&]<class Number>(std::span<Number> left) {
        for (const Range range : rows) {
          const std::span<const Number> numbers = left.first(range.size());
          screen.add(member, v, model, numbers, layout.mask(), range.begin,
                     std::span(lacking).subspan(range.begin));
          clear_unless(land.value_or(0), model.packing, numbers,
                       std::span(flat).subspan(range.begin));
          left = left.subspan(range.size());
        }
      };
      std::visit(examine, stored);
      take(member, rows, stored,
           [&](Index row) { return lacking[row] > 0 || (land && flat[row] != 0); });
    };
  };
  Transits transits;
  for (int first = 0; first < members(); first += ranks_.size()) {
    const Range round{first, std::min(first + ranks_.size(), members())};
    read_derived(round, layout, [&](int member, RowRanges rows, Numbers values) {
      screen.add_derived(member, rows[0].begin, std::get<std::span<double>>(values));
      take(member, rows, values, [&](Index row) { return lacking[row] > 0; });
    });
    read_round(round, cut, layout, transits, screen_and_take);
    if (settings_.progress) settings_.progress("read", round.end, members());
  }
  screen.finish(ranks_, log_);
  Index partly_filled = 0;
  for (std::size_t v = 0; v < variables().size(); ++v) {
    find_land(v, layout.fields()[v].rows(), flat, lacking);
    partly_filled += mask_lacking(v, lacking, layout);
  }
  return partly_filled;
}

Index MemberFiles::read(Layout& layout, Ensemble& ensemble) const {
  const Index partly_filled =
      read(layout, [&](int member, RowRanges rows, Numbers stored, const RowTest& /*seems_land*/) {
        scatter_rows(stored, rows, ensemble.member(member));
      });
  const MemberCoding coding(*this, layout);
  std::vector<Range> rows;
  for (const FieldRows& field : layout.fields()) rows.push_back(field.rows());
  for (int member = 0; member < members(); ++member)
    coding.decode(member, rows, ensemble.member(member));
  return partly_filled;
}

void MemberFiles::read_beside(Layout layout, Ensemble& ensemble, double fill) const {
  read(layout, ensemble);
  for (Index k = 0; layout.any_masked() && k < ensemble.members(); ++k) {
    for (Index row = 0; row < layout.rows(); ++row) {
      if (!layout.active(row)) ensemble.member(k)[row] = fill;
    }
  }
}

}  // namespace covey
