// The configuration.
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
  using Value =
      std::variant<bool, Index, double, std::string, std::vector<double>, std::vector<std::string>>;

  Config() = default;
  Config(std::initializer_list<std::pair<std::string, Value>> entries);

  /// Reads a TOML file. Paths in it are relative to the file.
  static Config read(const std::string& path);
  /// Parses TOML text. `path` names it in errors, and paths in it are relative to `path`.
  static Config parse(std::string_view toml, const std::string& path);

  void set(const std::string& key, Value value);
  /// Sets from "table.key=value". A value that is not valid TOML is taken as a string.
  void assign(std::string_view assignment);
  void erase(const std::string& key) { entries_.erase(key); }

  /// Whether the key was given, rather than left to its default.
  bool has(const std::string& key) const { return entries_.contains(key); }
  /// The given keys that start with `prefix`, in alphabetical order.
  std::vector<std::string> keys(std::string_view prefix = "") const;
  /// The number of tables in an array of tables.
  int count(const std::string& array) const;

  /// The given value, or else the default. Throws InputError if there is neither.
  Value value(const std::string& key) const;
  bool flag(const std::string& key) const;
  Index integer(const std::string& key) const;
  double number(const std::string& key) const;
  std::string text(const std::string& key) const;
  std::vector<double> numbers(const std::string& key) const;
  std::vector<std::string> texts(const std::string& key) const;

  /// Throws InputError "file:line: key = value: reason".
  [[noreturn]] void reject(const std::string& key, std::string_view reason) const;

  /// The given keys as TOML that `parse` reads back.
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
