// Line and bar charts in SVG.
#pragma once

#include "drivers/commands/report/plot.hpp"

namespace covey::report {

/// `reference` is a dashed grey line, to compare with.
enum class Style { line, points, line_and_points, bars, reference };

/// Values that are not finite leave gaps.
struct Series {
  std::string name;
  /// As long as `y`; or empty, for 0, 1, 2 and so on.
  std::vector<double> x;
  std::vector<double> y;
  Style style = Style::line;
  /// The edges of a band around a line, as long as `y`; or empty.
  std::vector<double> below;
  std::vector<double> above;
};

struct Chart {
  std::string title;
  std::string caption;
  /// They widen to hold the series.
  Scale x;
  Scale y;
  std::vector<Series> series;
  /// A stretch of x from the start that is shaded, and its name.
  std::optional<Tick> shaded_until;
  bool wide = false;
};

/// Its size is bounded for each series: more values than there is room for are drawn as means over
/// stretches of x with a band for their range, and the caption says so.
Figure draw_chart(Chart chart);

/// A level bar for each tick, with its text before it and its value after it.
Figure draw_amounts(const std::string& title, const std::string& caption, const std::string& label,
                    const std::vector<Tick>& amounts);

}  // namespace covey::report
