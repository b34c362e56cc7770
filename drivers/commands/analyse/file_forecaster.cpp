#include "drivers/commands/analyse/file_forecaster.hpp"

#include <fmt/core.h>

#include <cmath>

#include "framework/stages/pipeline.hpp"

namespace covey {
namespace {

void check_keys(const Config& config) {
  if (config.integer("smoother.lag") > 0) {
    config.reject("smoother.lag",
                  "files hold one time; to smooth, analyse the earlier members, and give each set "
                  "of observations the `forecast` of its own time");
  }
  if (config.integer("schedule.increment_steps") > 1) {
    config.reject("schedule.increment_steps",
                  "only a running model can add an increment step by step; subtract the input "
                  "files from the analysed ones to get it");
  }
  for (const std::string& key : config.keys("dynamics.")) {
    config.reject(key, "this follows the ensemble through its forecasts, so needs a running model");
  }
  if (config.has("hybrid.files") && !config.has("hybrid.weight") &&
      !needs_static_ensemble(config)) {
    config.reject("hybrid.files", "needs hybrid.weight, inflation.static_noise or enoi");
  }
  if (config.has("inflation.adaptive_file") && config.number("inflation.adaptive") == 0) {
    config.reject("inflation.adaptive_file", "needs inflation.adaptive");
  }
}

}  // namespace

MethodFiles::MethodFiles(const MemberFiles& members, const Config& config)
    : members_(members), config_(config) {
  check_keys(config);
  if (needs_static_ensemble(config)) {
    const int size = statics_.emplace(members, "hybrid.files").members();
    if (size < 2) config.reject("hybrid.files", "one state; expected at least 2");
    if (config.has("hybrid.members") && config.integer("hybrid.members") != size) {
      config.reject("hybrid.members", fmt::format("hybrid.files hold {} states", size));
    }
  }
  for (int set = 0; set < config.count("observations"); ++set) {
    const std::string key = fmt::format("observations.{}.forecast", set + 1);
    if (!config.has(key)) continue;
    const int size = forecasts_.try_emplace(set, members, key).first->second.members();
    if (size != members.members()) {
      config.reject(key, fmt::format("{} members; expected {}", size, members.members()));
    }
  }
}

Config MethodFiles::with_sizes() const {
  Config sized = config_;
  sized.set("ensemble.members", Index{members_.members()});
  if (statics_) sized.set("hybrid.members", Index{statics_->members()});
  return sized;
}

std::vector<std::string> MethodFiles::paths() const {
  std::vector<std::string> all;
  if (statics_) all = statics_->paths();
  for (const auto& [set, files] : forecasts_) {
    all.insert(all.end(), files.paths().begin(), files.paths().end());
  }
  if (config_.has("inflation.adaptive_file"))
    all.push_back(config_.text("inflation.adaptive_file"));
  return all;
}

void MethodFiles::read(Cycle& cycle) const {
  if (statics_) statics_->read_beside(cycle.layout(), *cycle.update().statics(), 0);
  if (!config_.has("inflation.adaptive_file")) return;
  cycle.update().inflation().load(
      StateFile(cycle.groups().filter(), cycle.layout(), config_.text("inflation.adaptive_file")));
}

void MethodFiles::observe(std::vector<ObservationSet> sets, Cycle& cycle) const {
  if (forecasts_.empty()) return cycle.observe(std::move(sets));
  std::optional<Ensemble> forecast;
  cycle.groups().filter().together(
      [&] { forecast.emplace(cycle.layout().rows(), members_.members()); });
  std::vector<std::string> held;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const auto own = forecasts_.find(s);
    if (own != forecasts_.end() && own->second.paths() != held) {
      own->second.read_beside(cycle.layout(), *forecast, std::nan(""));
      held = own->second.paths();
    }
    cycle.observe({std::move(sets[s])}, own == forecasts_.end() ? cycle.ensemble() : *forecast);
  }
}

void MethodFiles::write(Cycle& cycle, const OutputDirectory& output) const {
  const Inflation& inflation = cycle.update().inflation();
  if (inflation.factors() == nullptr) return;
  StateFile file(cycle.groups().filter(), cycle.layout(), output.staged(inflation_name), config_);
  inflation.save(file);
  file.publish();
}

}  // namespace covey
