#include "framework/base/file_patterns.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <optional>
#include <sstream>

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

/// A file's name with a list in braces.
struct Braces {
  std::string before;
  std::string list;
  std::string after;
};

std::optional<Braces> braces_of(const fs::path& path) {
  const std::string name = path.filename();
  const std::size_t open = name.find('{');
  const std::size_t close = name.find('}', open);
  std::error_code ignored;
  if (close == name.npos || name.find(',', open) > close || fs::exists(path, ignored)) return {};
  return Braces{name.substr(0, open), name.substr(open + 1, close - open - 1),
                name.substr(close + 1)};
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

std::vector<std::string> joined_files(const std::string& path) {
  const std::optional<Braces> braces = braces_of(path);
  if (!braces) return {path};
  std::vector<std::string> files;
  std::istringstream list(braces->list);
  for (std::string word; std::getline(list, word, ',');) {
    files.push_back(fs::path(path).replace_filename(braces->before + word + braces->after));
  }
  return files;
}

std::vector<std::string> matching_states(const fs::path& pattern, const fs::path& base) {
  const std::optional<Braces> braces = braces_of(pattern);
  std::vector<std::string> found = matching_files(joined_files(pattern)[0], base);
  if (!braces) return found;
  const std::string first = braces->list.substr(0, braces->list.find(','));
  const auto fits = [](const std::string& shape, const std::string& text) {
    return fnmatch(shape.c_str(), text.c_str(), 0) == 0;
  };
  for (std::string& path : found) {
    const std::string name = fs::path(path).filename();
    for (std::size_t at = name.find(first); at != name.npos; at = name.find(first, at + 1)) {
      std::string joined = name.substr(0, at);
      const std::string after = name.substr(at + first.size());
      if (!fits(braces->before, joined) || !fits(braces->after, after)) continue;
      joined.append("{").append(braces->list).append("}").append(after);
      path = fs::path(path).replace_filename(joined);
      break;
    }
  }
  return found;
}

}  // namespace covey
