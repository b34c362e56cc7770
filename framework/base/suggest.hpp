// Suggestions for misspelt names.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace covey {

/// "; did you mean X?" for the candidate that is a likely spelling of `word`, or else nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

/// "expected one of a, b, c", with a suggestion.
std::string expected_one_of(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace covey
