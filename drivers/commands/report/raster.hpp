// Images embedded in the page.
#pragma once

#include "drivers/commands/report/plot.hpp"

namespace covey::report {

/// Values in equal cells that fill a plot: by rows from the bottom, each from the left.
struct Raster {
  int columns = 0;
  int rows = 0;
  std::vector<double> values;
};

/// A raster has at most about this many cells, which bounds the size of its SVG.
inline constexpr double most_cells = 30000;

/// Fills the plot's area. A cell without a value gets the colour `blank`.
void draw_raster(Plot& plot, const Raster& raster, const ColourBar& colours, const char* blank);

/// A score over the values of two settings.
struct ScoreMap {
  std::string title;
  std::string caption;
  /// Made by `Scale::of_names`.
  Scale x;
  Scale y;
  std::string label;
  /// By rows of y; not finite where the filter diverged.
  std::vector<double> values;
  /// Further values that the colours cover, so that several maps can share a scale.
  std::vector<double> peers;
  bool wide = false;
};

/// Cells that diverged are blank, and the others show their value if there is room.
Figure draw_scores(const ScoreMap& map);

}  // namespace covey::report
