// Guards around the filters that users write.
#pragma once

#include "covey/filter.hpp"

namespace covey {

/// The registry with a guard around each filter that is not built in: its failures name `rank`,
/// and weights that would spoil the ensemble throw DivergenceError.
FilterRegistry guard_own_filters(FilterRegistry filters, int rank);

}  // namespace covey
