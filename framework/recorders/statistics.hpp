#pragma once

#include "framework/cycle/cycle.hpp"
#include "framework/members/member_files.hpp"

namespace covey {

inline constexpr const char* feedback_name = "diagnostics/feedback.nc";
inline constexpr const char* statistics_name = "diagnostics/statistics.nc";

/// The mean of each row over the members, as one member.
Ensemble row_means(const Cycle& cycle);

/// Collective. Each variable's analysis mean, spread and mean increment, on its own grid.
/// They are computed in the ensemble's memory, so the members are lost.
void write_statistics(Cycle& cycle, std::span<double> forecast_mean, const MemberFiles& files,
                      const Config& config, const OutputDirectory& output);

/// Collective. Each observation with its status and its equivalents before and after.
void write_feedback(const Cycle& cycle, const Config& config, const OutputDirectory& output);

}  // namespace covey
