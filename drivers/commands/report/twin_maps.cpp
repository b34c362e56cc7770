#include "drivers/commands/report/twin_maps.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "drivers/commands/report/map.hpp"

namespace covey::report {
namespace {

Axis counted(Index size) {
  Axis axis{.size = size, .coordinates = std::vector<double>(size)};
  std::iota(axis.coordinates.begin(), axis.coordinates.end(), 0.0);
  return axis;
}

/// With white for zero.
ColourBar about_zero(const std::string& label,
                     std::initializer_list<std::span<const double>> maps) {
  double largest = 0;
  for (const std::span<const double> values : maps) {
    for (const double value : values) largest = std::fmax(largest, std::abs(value));
  }
  if (largest == 0) largest = 1;
  return {Scale{.label = label, .low = -largest, .high = largest}, Palette::diverging};
}

}  // namespace

void add_twin_maps(Page& page, Index columns, std::span<const double> truth,
                   std::span<const double> mean, std::span<const double> spread) {
  const Field grid{.x = counted(columns), .y = counted(std::ssize(truth) / columns)};
  const Map map(grid, false, {"x (grid points)", "y (grid points)"}, Feedback{}, {});
  std::vector<double> error(truth.size());
  std::ranges::transform(mean, truth, error.begin(), std::minus());
  const ColourBar state = about_zero("value (state units)", {truth, mean});
  const std::string when = "After the last cycle.";
  page.figure(map.draw("Truth", when, truth, state, false));
  page.figure(map.draw("Analysis mean", when, mean, state, false));
  page.figure(map.draw("Error: analysis − truth", when, error,
                       about_zero("error (state units)", {error}), false));
  Scale size{.label = "spread (state units)", .low = 0};
  size.hold(spread);
  if (!(size.high > 0)) return;  // a single state has none
  page.figure(
      map.draw("Analysis spread", "It should be large where the error is.", spread, {size}, false));
}

}  // namespace covey::report
