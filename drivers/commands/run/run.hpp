#pragma once

#include "drivers/common/command.hpp"

namespace covey {

/// `covey run`.
void run_twin(const Context& context, const Config& given);

/// `covey sweep`: each rank runs whole experiments on its own.
void run_sweep(const Context& context, const Config& config);

}  // namespace covey
