// Draws many analyses over time, from a coupled run or from a series of `covey analyse`.
#pragma once

#include "drivers/commands/report/page.hpp"
#include "framework/output/series_file.hpp"

namespace covey::report {

/// Tables with the columns of a coupled run's series; those that are missing are not drawn.
struct History {
  SeriesTable analyses;
  SeriesTable sets;
  SeriesTable fields;
  /// The axis of time: its label, and its units for one step.
  std::string label = "step";
  double step_length = 1;
};

void add_history(Page& page, const History& history);

}  // namespace covey::report
