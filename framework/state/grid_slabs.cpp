#include "framework/state/grid_slabs.hpp"

#include <cmath>

namespace covey {

GridSlabs::GridSlabs(const Communicator& ranks, const Grid& grid) : x_{0, grid.nx}, y_{0, grid.ny} {
  const Index lines = grid.ny > 1 ? grid.ny : grid.nx;
  const Index width = grid.ny > 1 ? grid.nx : 1;
  const Range own = (grid.ny > 1 ? y_ : x_) = share(lines, ranks.size(), ranks.rank());
  std::vector<Index> points(grid.points());
  std::vector<int> holders(grid.points());
  for (Index point = 0; point < grid.points(); ++point) {
    points[point] = grid.global_point(point);
    holders[point] = share_owner(lines, ranks.size(), points[point] / width);
  }
  exchange_ = Exchange(ranks, holders);
  places_ = exchange_.forward(points);
  for (Index& place : places_) place -= own.begin * width;
}

std::vector<double> GridSlabs::to_slab(std::span<const double> values, Index levels) const {
  const Index size = x_.size() * y_.size();
  std::vector<double> slab(size * levels, NAN);
  std::vector<double> arrived(places_.size());
  for (Index level = 0; level < levels; ++level) {
    exchange_.forward(values.data() + level * exchange_.sent(), arrived.data(), sizeof(double));
    for (std::size_t n = 0; n < places_.size(); ++n) slab[level * size + places_[n]] = arrived[n];
  }
  return slab;
}

std::vector<double> GridSlabs::from_slab(std::span<const double> slab, Index levels) const {
  const Index size = x_.size() * y_.size();
  std::vector<double> values(exchange_.sent() * levels);
  std::vector<double> answers(places_.size());
  for (Index level = 0; level < levels; ++level) {
    for (std::size_t n = 0; n < places_.size(); ++n) answers[n] = slab[level * size + places_[n]];
    exchange_.reverse(answers.data(), values.data() + level * exchange_.sent(), sizeof(double));
  }
  return values;
}

}  // namespace covey
