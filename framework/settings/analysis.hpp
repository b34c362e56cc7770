// Reads the filter, its inflation and its localization.
#pragma once

#include "framework/analysis/settings.hpp"

namespace covey {

/// What `filter.method` may be: these filters, and EnOI, which has none.
std::vector<std::string> method_names(const FilterRegistry& filters);

/// Whether the method has a filter for the ensemble. EnOI changes only the mean, by a static
/// covariance, and needs no more than one member.
bool has_filter(const Config& config);

/// Makes one filter to learn its traits, and gives its warnings to `log`, if that is set. Throws
/// InputError for an unknown filter, or for keys that it cannot honour.
AnalysisSettings read_analysis_settings(const Config& config, int members,
                                        const FilterRegistry& filters, const Logger& log);

}  // namespace covey
