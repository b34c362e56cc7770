#include "covey/config.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/config/schema.hpp"

namespace covey {
namespace {

using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

bool within(double value, const Interval& range) {
  return std::isfinite(value) && value <= range.high &&
         (range.excludes_low ? value > range.low : value >= range.low);
}

/// Widens a value to the kind wanted: an integer to a number, one item to a list.
Config::Value widen(Config::Value value, Kind kind) {
  if (const auto* integer = std::get_if<Index>(&value)) {
    if (kind == Kind::number || kind == Kind::numbers) value = double(*integer);
  }
  if (const auto* number = std::get_if<double>(&value)) {
    if (kind == Kind::numbers) return Numbers{*number};
    const bool whole = std::abs(*number) < 0x1p62 && *number == std::round(*number);
    if (kind == Kind::integer && whole) return Index(*number);
  }
  if (kind == Kind::texts || kind == Kind::paths) {
    if (const auto* text = std::get_if<std::string>(&value)) return Texts{*text};
    if (value == Config::Value(Numbers{})) return Texts{};
  }
  return value;
}

bool acceptable(const Config::Value& value, const Key& key) {
  const auto is_choice = [&](const std::string& text) {
    if (key.kind == Kind::path || key.kind == Kind::paths) return !text.empty();
    return key.choices.empty() || std::ranges::count(key.choices, text) > 0;
  };
  const auto in_range = [&](double number) { return within(number, key.range); };
  switch (key.kind) {
    case Kind::flag:
      return std::holds_alternative<bool>(value);
    case Kind::integer:
      return std::holds_alternative<Index>(value) && in_range(double(std::get<Index>(value)));
    case Kind::number:
      return std::holds_alternative<double>(value) && in_range(std::get<double>(value));
    case Kind::text:
    case Kind::path:
      return std::holds_alternative<std::string>(value) && is_choice(std::get<std::string>(value));
    case Kind::numbers:
      return std::holds_alternative<Numbers>(value) &&
             std::ranges::all_of(std::get<Numbers>(value), in_range);
    case Kind::texts:
    case Kind::paths:
      return std::holds_alternative<Texts>(value) &&
             std::ranges::all_of(std::get<Texts>(value), is_choice);
    case Kind::any:
      break;
  }
  return true;
}

/// For a number in quotes, or the first text of a value that is none of the key's choices.
std::string suggested_choice(Config::Value value, const Key& key) {
  if (const auto* text = std::get_if<std::string>(&value); text && key.choices.empty()) {
    if (parse_number(*text) || *text == "true" || *text == "false") return ", without quotes";
  }
  const Config::Value list = widen(std::move(value), Kind::texts);
  if (const auto* texts = std::get_if<Texts>(&list)) {
    for (const std::string& text : *texts) {
      if (std::ranges::count(key.choices, text) == 0) return suggestion(text, key.choices);
    }
  }
  return "";
}

std::string located(const std::string& origin, const std::string& message) {
  return origin.empty() ? message : origin + ": " + message;
}

[[noreturn]] void reject_unknown(const Schema& schema, const std::string& key,
                                 const std::string& origin) {
  const std::string hint = schema.suggest(key);
  throw InputError(located(origin, fmt::format("{}: unknown key{}", key,
                                               hint.empty() ? "; see `covey list keys`" : hint)));
}

template <class T>
T typed(const Config& config, const std::string& key, Kind kind) {
  const Config::Value value = widen(config.value(key), kind);
  if (const T* held = std::get_if<T>(&value)) return *held;
  config.reject(key, "expected " + expectation(Key{.kind = kind}));
}

}  // namespace

Config::Config(std::initializer_list<std::pair<std::string, Value>> entries) {
  for (const auto& [key, given] : entries) set(key, given);
}

void Config::set(const std::string& key, Value value) { insert(key, std::move(value), "", ""); }

void Config::insert(const std::string& key, Value value, const std::string& origin,
                    const std::string& directory) {
  const Key* known = Schema::of(*this).find(key);
  if (known == nullptr) reject_unknown(Schema::of(*this), key, origin);
  Value widened = widen(value, known->kind);
  if (!acceptable(widened, *known)) {
    const std::string message =
        fmt::format("{} = {}: expected {}", key, covey::to_toml(value), expectation(*known));
    throw InputError(located(origin, message + suggested_choice(std::move(value), *known)));
  }
  const auto resolve = [&](std::string& path) { path = std::filesystem::path(directory) / path; };
  if (known->kind == Kind::path) resolve(std::get<std::string>(widened));
  if (known->kind == Kind::paths) std::ranges::for_each(std::get<Texts>(widened), resolve);
  entries_[key] = {std::move(widened), origin};
}

Texts Config::keys(std::string_view prefix) const {
  Texts found;
  for (const auto& [key, entry] : entries_) {
    if (key.starts_with(prefix)) found.push_back(key);
  }
  return found;
}

int Config::count(const std::string& array) const {
  long tables = 0;
  for (const std::string& key : keys(array + ".")) {
    tables = std::max(tables, std::strtol(key.c_str() + array.size() + 1, nullptr, 10));
  }
  return int(tables);
}

Config::Value Config::value(const std::string& key) const {
  if (const auto entry = entries_.find(key); entry != entries_.end()) return entry->second.value;
  const Key* known = Schema::of(*this).find(key);
  if (known == nullptr) reject_unknown(Schema::of(*this), key, "");
  if (!known->fallback) reject(key, "missing; expected " + expectation(*known));
  return *known->fallback;
}

bool Config::flag(const std::string& key) const { return typed<bool>(*this, key, Kind::flag); }

Index Config::integer(const std::string& key) const {
  return typed<Index>(*this, key, Kind::integer);
}

double Config::number(const std::string& key) const {
  return typed<double>(*this, key, Kind::number);
}

std::string Config::text(const std::string& key) const {
  const Value given = value(key);
  const auto* list = std::get_if<Texts>(&given);
  if (list != nullptr && list->size() == 1 && Schema::of(*this).find(key)->kind == Kind::paths) {
    return list->front();
  }
  return typed<std::string>(*this, key, Kind::text);
}

Numbers Config::numbers(const std::string& key) const {
  return typed<Numbers>(*this, key, Kind::numbers);
}

Texts Config::texts(const std::string& key) const { return typed<Texts>(*this, key, Kind::texts); }

void Config::reject(const std::string& key, std::string_view reason) const {
  const auto entry = entries_.find(key);
  if (entry == entries_.end()) throw InputError(located(path_, fmt::format("{}: {}", key, reason)));
  const auto& [given, origin] = entry->second;
  throw InputError(located(origin, fmt::format("{} = {}: {}", key, covey::to_toml(given), reason)));
}

std::string Config::to_toml() const {
  std::string toml;
  for (const auto& [key, entry] : entries_) {
    const bool bare = std::ranges::all_of(key, [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '_' || letter == '-' || letter == '.';
    });
    toml += fmt::format("{} = {}\n", bare ? key : covey::to_toml(key), covey::to_toml(entry.value));
  }
  return toml;
}

}  // namespace covey
