// A configuration key: what it accepts, and how its values are spelled.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "covey/config.hpp"

namespace covey {

/// `path` and `paths` are resolved against the file that gives them. A single value is accepted
/// for a list, and `any` takes whatever it is given.
enum class Kind { flag, integer, number, text, path, numbers, texts, paths, any };

/// The values that a number may take.
struct Interval {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool excludes_low = false;
};

inline constexpr Interval positive{.low = 0, .excludes_low = true};
inline constexpr Interval not_negative{.low = 0};
inline constexpr Interval unit_interval{.low = 0, .high = 1};

/// One configuration key: what validates it, and what documents it.
struct Key {
  /// A part "#" stands for a table's number, "*" for any name, and a final "**" for any key.
  std::string name;
  Kind kind = Kind::text;
  std::string meaning;
  std::optional<Config::Value> fallback;
  Interval range;
  std::vector<std::string> choices;
};

/// What a key accepts, such as "a value in (0, 1]".
std::string expectation(const Key& key);

/// A value as TOML spells it.
std::string to_toml(const Config::Value& value);

}  // namespace covey
