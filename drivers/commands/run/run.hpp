// The command that runs a twin experiment.
#pragma once

#include "drivers/common/command.hpp"

namespace covey {

/// `covey run`.
void run_twin(const Context& context, const Config& given);

}  // namespace covey
