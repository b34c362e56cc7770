// Writes a text file whole, or not at all.
#pragma once

#include <string>

namespace covey {

/// Replaces a file by the text, whole or not at all. Throws Error.
void write_whole(const std::string& path, const std::string& text);

}  // namespace covey
