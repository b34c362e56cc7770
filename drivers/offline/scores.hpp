#pragma once

#include <array>

#include "drivers/program/summary.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// In the order of ObservationStatus.
inline constexpr std::array<const char*, 7> status_names{
    "accepted", "missing", "off_grid", "masked", "outlier", "flagged", "out_of_range"};

/// Collective. Adds the sets' counts, and their bias (ensemble mean − observation), RMSE and
/// spread before and after the analysis, to `summary`. Returns them as a table to print.
std::string score(const Communicator& ranks, const std::vector<ObservedSet>& sets,
                  Summary& summary);

}  // namespace covey
