// File names that hold a step or its time: obs_{step}.csv, obs_{step:04}.csv, sst_{time:%Y%m%d}.nc.
#pragma once

#include <string>
#include <vector>

#include "framework/base/model_time.hpp"

namespace covey {

bool names_step(std::string_view pattern);
bool names_time(std::string_view pattern);

/// The name at a step that lies at `time`. Throws InputError for a placeholder that is not whole.
std::string fill_name(std::string_view pattern, Index step, double time, Calendar calendar);

/// The different names from one step to another, in order. With {step} they are those of every
/// `interval`-th step, and otherwise those of all days, hours, minutes or seconds between.
std::vector<std::string> names_between(std::string_view pattern, Index from, Index to,
                                       Index interval, const ModelTime& time);

/// What all of a pattern's files have in common: "sst" for sst_{time:%Y%m%d}.nc. It may be empty.
std::string common_stem(std::string_view pattern);

}  // namespace covey
