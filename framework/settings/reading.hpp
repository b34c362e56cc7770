// What the readers of settings share.
#pragma once

#include <algorithm>
#include <optional>

#include "framework/config/schema.hpp"

namespace covey {

/// The value of a key that has no default, by one of Config's getters, if it is given.
template <class T>
std::optional<T> given(const Config& config, const std::string& key,
                       T (Config::*get)(const std::string&) const) {
  return config.has(key) ? std::optional((config.*get)(key)) : std::nullopt;
}

/// For an enum that is in the order of its key's choices.
template <class Enum>
Enum choice(const Config& config, const std::string& key) {
  const std::vector<std::string>& choices = Schema::of(config).find(key)->choices;
  return Enum(std::ranges::find(choices, config.text(key)) - choices.begin());
}

/// NAME of the key fields.NAME.rule.
inline std::string field_of_key(const std::string& key) {
  const std::size_t first = key.find('.') + 1;
  return key.substr(first, key.rfind('.') - first);
}

}  // namespace covey
