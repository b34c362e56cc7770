// The names of the files that describe an analysis, and what their writers share.
#pragma once

#include "framework/netcdf/file.hpp"
#include "framework/output/directory.hpp"

namespace covey {

inline constexpr const char* feedback_name = "diagnostics/feedback.nc";
inline constexpr const char* statistics_name = "diagnostics/statistics.nc";
inline constexpr const char* inflation_name = "diagnostics/inflation.nc";

/// For `OutputDirectory::take_turns`: the first rank makes the file, and the others add to it.
NetcdfFile open_in_turn(const OutputDirectory& output, const std::string& name, bool first);

/// A real variable whose missing values are NaN.
NetcdfVariable define_real(NetcdfFile& file, const std::string& name, const std::string& meaning,
                           const std::vector<std::string>& dimensions,
                           Storage storage = Storage::f64);

}  // namespace covey
