#include "framework/geometry/north_fold.hpp"

#include <algorithm>
#include <numeric>

namespace covey {

std::optional<Index> find_north_fold(const Space& space, const PointStore& points, Index nx,
                                     Index ny) {
  if (nx < 8) return std::nullopt;
  std::vector<Index> wanted(2 * nx);
  std::iota(wanted.begin(), wanted.end(), nx * (ny - 2));
  const std::vector<MeshPoint> rows = points.fetch(wanted);
  const auto last = [&](Index i) { return rows[nx + (i + nx) % nx].place; };

  // The row must come back to its start, as that of a regional grid does not. Models put arbitrary
  // positions on land, so this is judged by the median, and the fold by most of the samples.
  std::vector<double> steps(nx - 1);
  for (Index i = 1; i < nx; ++i) steps[i - 1] = straight_length(space, last(i - 1), last(i));
  std::ranges::nth_element(steps, steps.begin() + std::ssize(steps) / 2);
  if (straight_length(space, last(0), last(nx - 1)) > 4 * steps[steps.size() / 2]) {
    return std::nullopt;
  }

  constexpr Index samples = 32;
  // Gaps are counted in the spacing of the last two rows, which is what a true fold has.
  constexpr double widest = 2.5;
  std::optional<Index> best;
  double least = HUGE_VAL;
  for (Index c = 0; c < nx; ++c) {
    double total = 0;
    Index facing = 0;
    Index touching = 0;
    for (Index sample = 0; sample < samples; ++sample) {
      const Index i = (2 * sample + 1) * nx / (2 * samples);
      const double gap = straight_length(space, last(i), last(c - i)) /
                         straight_length(space, last(i), rows[i].place);
      facing += gap < widest;
      touching += gap < 0.01;
      total += gap < widest ? gap : widest;
    }
    // A row that lies on the fold, or at the pole, leaves no gap to span.
    if (2 * touching > samples) return std::nullopt;
    if (2 * facing <= samples || total >= least) continue;
    best = c;
    least = total;
  }
  return best;
}

}  // namespace covey
