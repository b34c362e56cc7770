#include "framework/config/schema.hpp"

#include <fmt/format.h>

#include <algorithm>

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

}  // namespace

Schema::Schema(const std::vector<std::vector<Key>>& areas) {
  for (const std::vector<Key>& area : areas) {
    for (const Key& key : area) {
      if (std::ranges::count(keys_, key.name, &Key::name) == 0) keys_.push_back(key);
    }
  }
}

const Schema& Schema::of(const Config& config) {
  return config.schema_ != nullptr ? *config.schema_ : library_schema();
}

const Key* Schema::find(std::string_view name) const {
  for (const Key& key : keys_) {
    if (matches(key.name, name)) return &key;
  }
  return nullptr;
}

std::string Schema::suggest(const std::string& name) const {
  if (name == "ensemble.size") return suggestion("ensemble.members", {"ensemble.members"});
  // A wildcard takes the name's own second part, or else that of the first table.
  const std::size_t first = name.find('.') + 1;
  const std::size_t second = name.find('.', first);
  const std::string part = second == std::string::npos ? "1" : name.substr(first, second - first);
  std::vector<std::string> names;
  for (const Key& known : keys_) {
    names.push_back(known.name);
    const std::size_t wildcard = known.name.find_first_of("#*");
    if (wildcard != std::string::npos) names.back().replace(wildcard, 1, part == "0" ? "1" : part);
  }
  return suggestion(name, names);
}

Config Schema::empty() const {
  Config config;
  config.schema_ = this;
  return config;
}

void Schema::warn_of_others(const Config& config, std::string_view user, const Logger& log) const {
  std::vector<std::string> others = config.keys();
  std::erase_if(others, [&](const std::string& key) { return find(key) != nullptr; });
  if (others.empty() || !log) return;
  log(Severity::warning, fmt::format("{} {} no effect on {}", fmt::join(others, ", "),
                                     others.size() == 1 ? "has" : "have", user));
}

}  // namespace covey
