#pragma once

#include "drivers/program/command.hpp"

namespace covey {

/// `covey run`.
void run_twin(const Context& context, const Config& given);

}  // namespace covey
