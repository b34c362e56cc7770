// The report's maps of each variable.
#pragma once

#include "drivers/commands/report/feedback.hpp"
#include "drivers/commands/report/page.hpp"

namespace covey::report {

/// Adds the forecast, analysis, increment and spread of each variable of `statistics.nc`: as maps,
/// as curves if it has one dimension, or in a table if it has none.
void add_fields(Page& page, const NetcdfFile& statistics, const Feedback& feedback);
/// The same for the statistics of a coupled run, with the observations of all of its `sets`.
void add_coupled_fields(Page& page, const NetcdfFile& statistics, const Feedback& feedback,
                        int sets);

}  // namespace covey::report
