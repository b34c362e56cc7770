// Where settings came from, for errors that only show once the files or the model are known.
#pragma once

#include <memory>

#include "covey/config.hpp"

namespace covey {

/// Cites the keys of a configuration, or of one table of it. It gives no access to their values:
/// those are in the settings.
class Origin {
 public:
  Origin() = default;
  /// `prefix` is such as "observations.1.".
  explicit Origin(const Config& config, std::string prefix = "")
      : config_(std::make_shared<const Config>(config)), prefix_(std::move(prefix)) {}

  /// The whole dotted key.
  std::string key(std::string_view name) const { return prefix_ + std::string(name); }
  /// Throws InputError "file:line: key = value: reason".
  [[noreturn]] void reject(std::string_view name, std::string_view reason) const {
    if (config_) config_->reject(key(name), reason);
    throw InputError(key(name) + ": " + std::string(reason));
  }
  /// The whole configuration as TOML, which output files record.
  std::string toml() const { return config_ ? config_->to_toml() : ""; }

 private:
  std::shared_ptr<const Config> config_;
  std::string prefix_;
};

}  // namespace covey
