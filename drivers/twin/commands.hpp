#pragma once

#include "drivers/program/command.hpp"

namespace covey {

/// `covey run`.
void run_twin(const Context& context, const Config& given);

/// `covey sweep`: each rank runs whole experiments on its own.
void run_sweep(const Context& context, const Config& config);

/// `covey reproduce`: sweeps the set-up of one of `paper_names`, or of all if `name` is empty.
void reproduce(const Context& context, const std::string& name, bool full);
std::vector<std::string> paper_names();

}  // namespace covey
