// The parts of Config that read TOML.
#include <fmt/core.h>

// The parser asserts, or tells Clang to assume, what a file with "[=" breaks. It then reports that.
#undef NDEBUG
#define TOML_ASSERT(condition) static_assert(true)
#include <toml++/toml.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "covey/config.hpp"
#include "framework/config/schema.hpp"

namespace covey {
namespace {

/// Strings as they are; dates, times and flags in their TOML spelling.
std::string as_text(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  std::ostringstream spelled;
  spelled << toml::toml_formatter(node);
  return spelled.str();
}

Config::Value as_value(const toml::node& node) {
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* number = node.as_floating_point()) return number->get();
  const toml::array* list = node.as_array();
  if (list == nullptr) return as_text(node);
  std::vector<double> numbers;
  std::vector<std::string> texts;
  for (const toml::node& item : *list) {
    if (item.is_number()) numbers.push_back(item.value_or(0.0));
    texts.push_back(as_text(item));
  }
  if (numbers.size() == texts.size()) return numbers;
  return texts;
}

using Visitor = std::function<void(const std::string& key, const toml::node& node)>;

void visit_leaves(const toml::node& node, const std::string& key, const Visitor& visit) {
  if (const toml::table* table = node.as_table()) {
    for (const auto& [name, child] : *table) {
      visit_leaves(child, (key.empty() ? "" : key + ".") + std::string(name.str()), visit);
    }
  } else if (node.is_array_of_tables()) {
    int number = 0;
    for (const toml::node& child : *node.as_array()) {
      visit_leaves(child, fmt::format("{}.{}", key, ++number), visit);
    }
  } else {
    visit(key, node);
  }
}

/// Guards the parser. It takes a stack frame for each part of a dotted key, so with `has_keys` this
/// throws for a deep one. And it has undefined behaviour on some letters beyond ASCII outside
/// quotes and comments, so this returns the first line with any; or 0.
Index screen(std::string_view toml, std::string_view path, bool has_keys) {
  constexpr int most_parts = 32;
  int dots = 0;
  Index line = 1;
  const auto skip = [&](std::size_t at, std::string_view end, bool escapes) {
    while (at < toml.size() && !toml.substr(at).starts_with(end)) {
      if (escapes && toml[at] == '\\') ++at;
      line += at < toml.size() && toml[at] == '\n' ? 1 : 0;
      ++at;
    }
    return at;
  };
  for (std::size_t at = toml.starts_with("\xef\xbb\xbf") ? 3 : 0; at < toml.size(); ++at) {
    const char c = toml[at];
    if (c == '"' || c == '\'') {
      const std::string quote(toml.substr(at).starts_with(std::string(3, c)) ? 3 : 1, c);
      at = skip(at + quote.size(), quote, c == '"') + quote.size() - 1;
      while (quote.size() == 3 && at + 1 < toml.size() && toml[at + 1] == c) ++at;
    } else if (c == '#') {
      at = skip(at, "\n", false) - 1;
    } else if (c == '\n' || c == ',' || c == '=') {
      dots = 0;
      line += c == '\n' ? 1 : 0;
    } else if (static_cast<unsigned char>(c) > 0x7f) {
      return line;
    } else if (has_keys && c == '.' && ++dots >= most_parts) {
      throw InputError(fmt::format("{}:{}: a key of more than {} parts; expected table.key", path,
                                   line, most_parts));
    }
  }
  return 0;
}

std::string trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return "";
  return std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

}  // namespace

Config Config::read(const std::string& path) { return library_schema().read(path); }

Config Config::parse(std::string_view toml, const std::string& path) {
  return library_schema().parse(toml, path);
}

Config Schema::read(const std::string& path) const {
  if (std::filesystem::is_directory(path)) {
    throw InputError(path + ": is a directory; expected a TOML file");
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(fmt::format("{}: cannot be read: {}", path, std::strerror(errno)));
  constexpr std::streamsize most_bytes = 16 << 20;
  std::string text;
  for (std::array<char, 4096> block; file.read(block.data(), block.size()).gcount() > 0;) {
    text.append(block.data(), file.gcount());
    if (std::ssize(text) > most_bytes)
      throw InputError(path + ": over 16 MiB; expected a TOML file");
  }
  return parse(text, path);
}

Config Schema::parse(std::string_view toml, const std::string& path) const {
  if (toml.substr(0, 4).find('\0') != std::string_view::npos) {
    throw InputError(path + ": is UTF-16 or binary; expected TOML saved as UTF-8");
  }
  if (const Index line = screen(toml, path, true); line > 0) {
    throw InputError(
        fmt::format("{}:{}: a curly quote, or a letter or space beyond ASCII; expected those only "
                    "within quotes",
                    path, line));
  }
  Config config = empty();
  config.path_ = path;
  const std::string directory = std::filesystem::path(path).parent_path();
  try {
    visit_leaves(toml::parse(toml), "", [&](const std::string& key, const toml::node& node) {
      config.insert(key, as_value(node), fmt::format("{}:{}", path, node.source().begin.line),
                    directory);
    });
  } catch (const toml::parse_error& error) {
    const bool encoding = error.description().find("utf-8") != std::string_view::npos;
    throw InputError(fmt::format("{}:{}: {}{}", path, error.source().begin.line,
                                 error.description(),
                                 encoding ? "; expected TOML saved as UTF-8" : ""));
  }
  return config;
}

void Config::assign(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("--set {}: expected table.key=value", assignment));
  }
  const std::string key = trimmed(assignment.substr(0, equals));
  const std::string spelled = trimmed(assignment.substr(equals + 1));
  Value given = spelled;
  if (screen(spelled, "--set " + key, spelled.find_first_of("{\n") != std::string::npos) > 0)
    return insert(key, std::move(given), "--set", "");
  try {
    const toml::table parsed = toml::parse("value = " + spelled);
    const toml::node& node = *parsed.get("value");
    const Key* known = Schema::of(*this).find(key);
    const bool wants_text = known && (known->kind == Kind::text || known->kind == Kind::path);
    if (node.is_string() || !wants_text) given = as_value(node);
  } catch (const toml::parse_error&) {
    given = spelled;
  }
  insert(key, std::move(given), "--set", "");
}

}  // namespace covey
