#pragma once

#include <string>

namespace covey {

/// `covey list`: the filters, the models, or the keys as a Markdown table; all for an empty topic.
std::string listing(const std::string& topic);

}  // namespace covey
