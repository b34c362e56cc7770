#pragma once

#include <array>

#include "framework/diagnostics/innovations.hpp"
#include "framework/output/summary.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// In the order of ObservationStatus.
inline constexpr std::array<const char*, 7> status_names{
    "accepted", "missing", "off_grid", "masked", "outlier", "flagged", "out_of_range"};

/// Collective. Adds the sets' counts, and their bias (ensemble mean − observation), RMSE and
/// spread before and after the analysis, and their `innovations`, to `summary`. Returns a table to
/// print.
std::string score(const Communicator& ranks, const std::vector<ObservedSet>& sets,
                  const Innovations& innovations, Summary& summary);

}  // namespace covey
