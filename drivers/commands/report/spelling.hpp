// Numbers and names as the report prints them.
#pragma once

#include <string>
#include <string_view>

namespace covey::report {

/// Any text as HTML or SVG that shows it, on one line, as an element's content or an attribute.
std::string escaped(std::string_view text);

/// The characters of UTF-8 text.
int letters(std::string_view text);

/// At most so many characters, with an ellipsis where some are left out.
std::string shortened(std::string_view text, int most);

/// Three significant digits, but all of a count; a dash if it is not finite.
std::string spelled(double value);

/// "name (units)", or the name alone.
std::string with_units(const std::string& name, const std::string& units);

/// A key or a variable's name with blanks for its underscores.
std::string in_words(std::string name);

}  // namespace covey::report
