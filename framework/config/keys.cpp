#include "framework/config/keys.hpp"

#include <fmt/format.h>

#include <cmath>

#include "framework/base/suggest.hpp"

namespace covey {
namespace {

std::string_view take_part(std::string_view& key) {
  const std::size_t dot = key.find('.');
  const std::string_view part = key.substr(0, dot);
  key.remove_prefix(dot == std::string_view::npos ? key.size() : dot + 1);
  return part;
}

bool is_table_number(std::string_view part) {
  return !part.empty() && part.size() <= 4 && part[0] != '0' &&
         part.find_first_not_of("0123456789") == std::string_view::npos;
}

bool matches(std::string_view pattern, std::string_view name) {
  if (name.ends_with('.')) return false;
  while (!pattern.empty() && !name.empty()) {
    const std::string_view wanted = take_part(pattern);
    const std::string_view part = take_part(name);
    if (wanted == "**") return true;
    if (wanted == "#" ? !is_table_number(part) : wanted != "*" && wanted != part) return false;
  }
  return pattern.empty() && name.empty();
}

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

const std::vector<Key>& all_keys() {
  static const std::vector<Key> keys = [] {
    std::vector<Key> all;
    const auto add = [&](const std::vector<Key>& area) {
      all.insert(all.end(), area.begin(), area.end());
    };
    add(bench_keys());
    add(analysis_keys());
    add(method_keys());
    add(observation_keys());
    add(file_keys());
    add(twin_keys());
    add(dynamics_keys());
    return all;
  }();
  return keys;
}

const Key* find_key(std::string_view name) {
  for (const Key& key : all_keys()) {
    if (matches(key.name, name)) return &key;
  }
  return nullptr;
}

std::string key_suggestion(const std::string& name) {
  if (name == "ensemble.size") return suggestion("ensemble.members", {"ensemble.members"});
  // A wildcard takes the name's own second part, or else that of the first table.
  const std::size_t first = name.find('.') + 1;
  const std::size_t second = name.find('.', first);
  const std::string part = second == std::string::npos ? "1" : name.substr(first, second - first);
  std::vector<std::string> names;
  for (const Key& known : all_keys()) {
    names.push_back(known.name);
    const std::size_t wildcard = known.name.find_first_of("#*");
    if (wildcard != std::string::npos) names.back().replace(wildcard, 1, part == "0" ? "1" : part);
  }
  return suggestion(name, names);
}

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
