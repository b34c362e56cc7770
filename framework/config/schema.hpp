// The keys that a Config accepts. Each command composes a schema of its own.
#pragma once

#include "framework/config/keys.hpp"

namespace covey {

class Schema {
 public:
  /// The keys of several areas. Of two keys with one name, the first is kept.
  explicit Schema(const std::vector<std::vector<Key>>& areas);
  /// The schema that checks the values of `config`.
  static const Schema& of(const Config& config);

  const std::vector<Key>& keys() const { return keys_; }
  /// The entry that describes a dotted key, or null.
  const Key* find(std::string_view name) const;
  /// "; did you mean KEY?" for a name that is no key, or nothing.
  std::string suggest(const std::string& name) const;

  /// As the functions of Config, but checked against this schema, which must outlive the result.
  Config empty() const;
  Config read(const std::string& path) const;
  Config parse(std::string_view toml, const std::string& path) const;

  /// Warns of the keys of `config` that are not in this schema. `user` is what ignores them.
  void warn_of_others(const Config& config, std::string_view user, const Logger& log) const;

 private:
  std::vector<Key> keys_;
};

/// The schema of a Config that a user's program makes. framework/settings defines it.
const Schema& library_schema();

}  // namespace covey
