// The command that lists filters, models and keys.
#pragma once

#include "framework/config/schema.hpp"

namespace covey {

/// `covey list`: the filters, the models, or the keys as a Markdown table; all for an empty topic.
std::string listing(const Schema& schema, const std::string& topic);

}  // namespace covey
