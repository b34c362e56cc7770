// A field drawn as a map.
#pragma once

#include <array>

#include "drivers/commands/report/feedback.hpp"
#include "drivers/commands/report/map_grid.hpp"

namespace covey::report {

/// Draws fields of one grid, with land in grey and observations marked.
class Map {
 public:
  /// Marks the observations of the `sets`, which are numbered from 1. Of those that crowd, it marks
  /// one in every few pixels.
  Map(const Field& field, bool geographic, const std::array<std::string, 2>& labels,
      const Feedback& feedback, const std::vector<int>& sets);

  /// Whether the marks would hide much of a field.
  bool crowded() const;
  /// `values` has one for each horizontal point, x fastest.
  Figure draw(const std::string& title, const std::string& caption, std::span<const double> values,
              ColourBar colours, bool marked) const;

 private:
  MapGrid grid_;
  Frame frame_;
  /// x and y of those that are assimilated, only scored, and rejected.
  std::array<std::vector<std::pair<double, double>>, 3> marks_;
  bool thinned_ = false;
};

}  // namespace covey::report
