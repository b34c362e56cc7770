/// @file
/// The configuration. Nothing here is collective.
#pragma once

#include <initializer_list>
#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "covey/base.hpp"

namespace covey {

class Schema;

/// Options by dotted key, from a TOML file or from code:
///
///     Config config{{"filter.method", "etkf"}, {"localization.radius", 500.0}};
///
/// Each value is checked against the table of keys as it is set, and a bad one throws InputError.
/// Tables of an array are numbered from 1: `observations.1.file`.
class Config {
 public:
  /// What a key may hold.
  using Value =
      std::variant<bool, Index, double, std::string, std::vector<double>, std::vector<std::string>>;

  /// No key is given.
  Config() = default;
  /// @param entries Keys with their values.
  Config(std::initializer_list<std::pair<std::string, Value>> entries);

  /// Reads a TOML file.
  /// @param path The file. Paths in it are relative to it.
  /// @return Its keys.
  static Config read(const std::string& path);
  /// Parses TOML text.
  /// @param toml The text.
  /// @param path Names it in errors. Paths in the text are relative to this.
  /// @return Its keys.
  static Config parse(std::string_view toml, const std::string& path);

  /// Gives a key, or replaces its value.
  /// @param key Such as "filter.method".
  /// @param value Of the kind that the key takes.
  void set(const std::string& key, Value value);
  /// Gives a key from text.
  /// @param assignment "table.key=value". A value that is not valid TOML is taken as a string.
  void assign(std::string_view assignment);
  /// Leaves a key to its default again.
  /// @param key It need not have been given.
  void erase(const std::string& key) { entries_.erase(key); }

  /// @param key A dotted key.
  /// @return Whether it was given, rather than left to its default.
  bool has(const std::string& key) const { return entries_.contains(key); }
  /// @param prefix Such as "filter.".
  /// @return The given keys that start with it, in alphabetical order.
  std::vector<std::string> keys(std::string_view prefix = "") const;
  /// @param array The name of an array of tables, such as "observations".
  /// @return The number of its tables.
  int count(const std::string& array) const;

  /// @param key A dotted key.
  /// @return The given value, or else the default. Throws InputError if there is neither.
  Value value(const std::string& key) const;
  /// @param key A key that takes true or false.
  /// @return Its `value`.
  bool flag(const std::string& key) const;
  /// @param key A key that takes an integer.
  /// @return Its `value`.
  Index integer(const std::string& key) const;
  /// @param key A key that takes a number.
  /// @return Its `value`.
  double number(const std::string& key) const;
  /// @param key A key that takes a string.
  /// @return Its `value`.
  std::string text(const std::string& key) const;
  /// @param key A key that takes a list of numbers.
  /// @return Its `value`.
  std::vector<double> numbers(const std::string& key) const;
  /// @param key A key that takes a list of strings.
  /// @return Its `value`.
  std::vector<std::string> texts(const std::string& key) const;

  /// Throws InputError "file:line: key = value: reason".
  /// @param key The key at fault.
  /// @param reason What was expected.
  [[noreturn]] void reject(const std::string& key, std::string_view reason) const;

  /// @return The given keys as TOML that `parse` reads back.
  std::string to_toml() const;

 private:
  friend class Schema;
  struct Entry {
    Value value;
    std::string origin;
  };
  void insert(const std::string& key, Value value, const std::string& origin,
              const std::string& directory);

  std::map<std::string, Entry> entries_;
  std::string path_;
  const Schema* schema_ = nullptr;
};

}  // namespace covey
