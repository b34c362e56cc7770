#include "covey/filter.hpp"

namespace covey {

FilterRegistry builtin_filters() { return {}; }

}  // namespace covey
