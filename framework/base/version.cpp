#include "covey/base.hpp"

std::string_view covey::version() { return COVEY_VERSION; }
