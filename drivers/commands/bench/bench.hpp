// The commands that measure speed and scaling.
#pragma once

#include "drivers/common/command.hpp"
#include "framework/config/schema.hpp"
#include "framework/output/summary.hpp"

namespace covey {

/// The keys that apply to `covey bench`.
Schema bench_schema();

/// `covey bench`: times the phases of a cycle on a synthetic periodic 3-D problem.
void run_bench(const Context& context, Config config);

/// Adds to a run's summary the keys that make its problem, where they are not at their defaults.
void add_problem(const Config& config, Summary& summary);

/// The parallel efficiency of runs of `covey bench` against the first, from their output
/// directories. Throws InputError for runs of different problems.
std::string efficiency_table(const std::vector<std::string>& directories);

}  // namespace covey
