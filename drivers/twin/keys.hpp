// The keys of twin experiments.
#pragma once

#include "framework/config/schema.hpp"

namespace covey {

/// Every key that applies to `covey run`.
const Schema& twin_schema();
/// Those, and the `sweep` table.
const Schema& sweep_schema();

}  // namespace covey
