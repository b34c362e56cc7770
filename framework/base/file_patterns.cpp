#include "framework/base/file_patterns.hpp"

#include <fnmatch.h>

#include <algorithm>

namespace covey {
namespace {

namespace fs = std::filesystem;

/// The name with its numbers padded to one width, and then the name itself to break ties.
std::string sort_key(const std::string& name) {
  constexpr std::size_t width = 32;
  std::string key;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t digits = std::min(name.find_first_not_of("0123456789", at), name.size()) - at;
    if (digits > 0) key.append(width - std::min(digits, width), '0');
    const std::size_t length = std::max<std::size_t>(digits, 1);
    key.append(name, at, length);
    at += length;
  }
  return key + '\0' + name;
}

}  // namespace

std::vector<std::string> matching_files(const fs::path& pattern, const fs::path& base) {
  std::error_code ignored;
  std::vector<std::string> found{base};
  for (const fs::path& part : pattern) {
    std::vector<std::string> deeper;
    for (const fs::path folder : found) {
      if (fs::exists(folder / part, ignored)) {  // a real name may hold brackets
        deeper.push_back(folder / part);
        continue;
      }
      for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, ignored)) {
        const fs::path name = entry.path().filename();
        if (fnmatch(part.c_str(), name.c_str(), FNM_PERIOD) == 0) deeper.push_back(folder / name);
      }
    }
    found = std::move(deeper);
  }
  std::ranges::sort(found, {}, sort_key);
  return found;
}

}  // namespace covey
