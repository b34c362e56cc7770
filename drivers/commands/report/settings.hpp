// The configuration that a result has recorded.
#pragma once

#include "covey/config.hpp"
#include "drivers/commands/report/page.hpp"
#include "framework/netcdf/file.hpp"

namespace covey::report {

/// The configuration that an output file records, less any key or value that this version of Covey
/// does not know.
Config recorded_settings(const NetcdfFile& file);
Config recorded_settings(std::string_view toml);

/// Such as "local estkf with 40 members".
std::string describe_filter(const Config& settings, double members);

/// Of a set of observations, from 1; empty if it names none.
std::string observed_variable(const Config& settings, int set);

/// The recorded configuration, folded away.
void add_settings(Page& page, const NetcdfFile& file);
void add_settings(Page& page, std::string_view toml, const std::string& version);

}  // namespace covey::report
