#include "framework/config/keys.hpp"

#include <fmt/format.h>

#include <cmath>

namespace covey {
namespace {

std::string describe(const Interval& range) {
  const bool has_low = std::isfinite(range.low);
  if (!std::isfinite(range.high)) {
    if (!has_low) return "";
    return fmt::format(" {} {}", range.excludes_low ? "above" : "of at least", range.low);
  }
  if (!has_low) return fmt::format(" of at most {}", range.high);
  return fmt::format(" in {}{}, {}]", range.excludes_low ? '(' : '[', range.low, range.high);
}

std::string spell(bool value) { return value ? "true" : "false"; }
std::string spell(Index value) { return std::to_string(value); }
std::string spell(double value) { return fmt::format("{}", value); }

std::string spell(const std::string& value) {
  std::string text = "\"";
  for (const unsigned char letter : value) {
    if (letter == '"' || letter == '\\') text += '\\';
    if (letter < ' ' || letter == 0x7f) {
      text += fmt::format("\\u{:04x}", letter);
    } else {
      text += char(letter);
    }
  }
  return text + '"';
}

template <class T>
std::string spell(const std::vector<T>& values) {
  std::string text;
  for (const T& value : values) text += (text.empty() ? "" : ", ") + spell(value);
  return "[" + text + "]";
}

}  // namespace

std::string expectation(const Key& key) {
  if (!key.choices.empty()) return fmt::format("one of {}", fmt::join(key.choices, ", "));
  switch (key.kind) {
    case Kind::flag:
      return "true or false";
    case Kind::integer:
      return "an integer" + describe(key.range);
    case Kind::number:
      return describe(key.range).empty() ? "a finite number" : "a value" + describe(key.range);
    case Kind::text:
      return "a string";
    case Kind::path:
      return "a path";
    case Kind::numbers:
      return "a list of numbers" + describe(key.range);
    case Kind::texts:
      return "a list of strings";
    case Kind::paths:
      return "a path or a list of paths";
    case Kind::any:
      break;
  }
  return "a value or a list";
}

std::string to_toml(const Config::Value& value) {
  return std::visit([](const auto& held) { return spell(held); }, value);
}

}  // namespace covey
