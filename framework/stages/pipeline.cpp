#include "framework/stages/pipeline.hpp"

#include <fmt/core.h>

#include "framework/config/keys.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {
namespace {

bool is_enoi(const Config& config) { return config.text("filter.method") == "enoi"; }

double static_weight(const Config& config) {
  return is_enoi(config) ? 1 : config.number("hybrid.weight");
}

void check_enoi(const Config& config) {
  for (const char* table : {"inflation.", "filter.", "fields."}) {
    for (const std::string& key : config.keys(table)) {
      const bool applies =
          key == "filter.method" || (key.starts_with("fields.") && !key.ends_with(".noise"));
      if (applies || find_key(key)->fallback == config.value(key)) continue;
      config.reject(key,
                    "enoi changes only the mean; hybrid.scale sets the size of its covariance");
    }
  }
  if (config.has("hybrid.weight") && config.number("hybrid.weight") != 1) {
    config.reject("hybrid.weight", "enoi has the static covariance alone; a hybrid needs a filter");
  }
}

}  // namespace

bool needs_static_ensemble(const Config& config) {
  return static_weight(config) > 0 || config.number("inflation.static_noise") > 0;
}

Update::Update(const TaskGroups& groups, const Layout& layout, const Config& config,
               const FilterRegistry& filters, const Logger& log)
    : groups_(groups),
      layout_(layout),
      settings_(config),
      rules_(layout, config, groups.threads()),
      inflation_(layout, rules_, config, settings_, groups.threads()) {
  if (is_enoi(config)) {
    check_enoi(config);
  } else {
    analysis_.emplace(groups, layout, config, filters, log);
  }
  if (needs_static_ensemble(config))
    statics_.emplace(layout.rows(), config.integer("hybrid.members"));
  if (static_weight(config) > 0) {
    if (analysis_ && !analysis_->traits().kalman_mean) {
      config.reject("hybrid.weight", "this filter has no Kalman gain to blend a covariance into");
    }
    if (config.integer("smoother.lag") > 0) {
      config.reject("smoother.lag", "a static ensemble has no covariance between two times");
    }
    hybrid_.emplace(groups, layout, config, static_weight(config), *statics_);
  }
  if (config.integer("smoother.lag") > 0) smoother_.emplace(groups, layout, config, filters);
  if (const Index steps = config.integer("schedule.increment_steps"); steps > 1) {
    increments_.emplace(layout, groups.members(), steps);
  }
  if (hybrid_ || inflation_.active() || rules_.any_bounded()) finder_.emplace(groups, layout);
  check_pairing(config, log);
}

// Both methods take analysis member k for an update of forecast member k.
void Update::check_pairing(const Config& config, const Logger& log) const {
  if (!analysis_) return;
  const bool mixes =
      !analysis_->traits().localizable || config.text("filter.square_root") != "symmetric";
  if (increments_ && (mixes || settings_.rotation != Rotation::none)) {
    config.reject(
        "schedule.increment_steps",
        "this filter or rotation mixes the members, so their increments would not be small");
  }
  if (settings_.relax_perturbations > 0 && mixes && log && groups_.filter().root()) {
    log(Severity::warning,
        "this filter mixes the members, so inflation.relax_perturbations can lower the spread; "
        "inflation.relax_spread cannot");
  }
}

double Update::states_held(const Config& config) {
  const auto members = double(config.integer("ensemble.members"));
  const auto statics = needs_static_ensemble(config) ? double(config.integer("hybrid.members")) : 0;
  const auto lag = double(config.integer("smoother.lag"));
  return members + statics + (static_weight(config) > 0 ? members + statics : 0) +
         (lag > 0 ? (lag + 1) * members : 0) +
         (config.integer("schedule.increment_steps") > 1 ? members : 0);
}

bool Update::sums_suffice() const {
  return settings_.localization.radius == 0 && !hybrid_ && analysis_ && !analysis_->serial() &&
         !analysis_->traits().needs_perturbations;
}

double Update::posterior_factor() const {
  const bool plain = !finder_ && settings_.relax_perturbations == 0;
  return plain ? settings_.posterior : std::nan("");
}

bool Update::draws_random_numbers() const {
  if (inflation_.adds_noise() || settings_.rotation != Rotation::none) return true;
  return analysis_ && analysis_->traits().needs_perturbations;
}

void Update::observe(std::vector<ObservationSet> sets, Observer& observer,
                     const Ensemble& ensemble) {
  if (!hybrid_) return observer.observe(std::move(sets), ensemble);
  groups_.filter().together([&] {
    for (const ObservationSet& set : sets) {
      if (!std::holds_alternative<ObservationCallback>(set.observe)) continue;
      throw InputError(
          fmt::format("observations {}: a static covariance needs a linear operator, Interpolation "
                      "or Selection; add what the callback computes to the state as a field",
                      set.name));
    }
  });
  hybrid_->observe(std::move(sets), observer, ensemble);
}

void Update::find_reach(const std::vector<ObservedSet>& sets, Profile& profile) {
  const Timed timed(profile, Phase::search, groups_.filter());
  reach_.assign(layout_.rows(), 0);
  changed_ = reach_;
  AnalysisSettings settings = settings_;
  settings.prior = prior_factor();
  const bool everywhere = analysis_ && analysis_->serial() && settings_.prior != 1;
  finder_->run(settings, sets, [&](Index row, const InReach& evidence) {
    changed_[row] = evidence.count > 0 || everywhere ? 1 : 0;
    if (evidence.count == 0) return;
    reach_[row] = float(std::clamp(evidence.count, 1e-30, 1.0));
    inflation_.learn(row, evidence);
  });
}

Index Update::run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble,
                  Profile& profile) {
  if (increments_) increments_->note_forecast(ensemble);
  if (finder_) {
    find_reach(sets, profile);
    rules_.to_filter(ensemble, changed_);
    inflation_.note_forecast(ensemble, reach_);
  }
  Index used = 0;
  if (hybrid_) used = hybrid_->solve(sets, ensemble, rules_, reach_, profile);
  if (analysis_) used = analysis_->run(sets, cycle, ensemble, profile);
  if (finder_) {
    const Timed timed(profile, Phase::transform, groups_.filter());
    if (hybrid_) hybrid_->recentre(ensemble, reach_);
    inflation_.apply(ensemble, reach_, statics(), cycle);
    groups_.filter().together([&] { rules_.from_filter(ensemble, changed_); });
    bounded_ = rules_.bound(ensemble, changed_);
  }
  if (smoother_) smoother_->update(sets, cycle, ensemble, rules_, changed_, profile);
  return used;
}

void Update::add_increment(Ensemble& ensemble) {
  if (increment_pending()) increments_->add_share(ensemble, rules_);
}

void Update::save(StateFile& file) {
  inflation_.save(file);
  if (smoother_) smoother_->save(file);
  if (increments_) increments_->save(file);
}

void Update::load(const StateFile& file) {
  if (file.netcdf().find("inflation")) inflation_.load(file);
  if (smoother_) smoother_->load(file);
  if (increments_) increments_->load(file);
}

void check_window(const Config& config, Index steps, const std::string& name) {
  const std::string interval = "schedule.observation_interval";
  if (config.has(interval) && steps % config.integer(interval) != 0) {
    config.reject(interval, "expected a divisor of " + name);
  }
  if (config.integer("schedule.increment_steps") > steps) {
    config.reject("schedule.increment_steps",
                  "expected at most " + name + ": an increment must be in before the next");
  }
}

void refuse_file_keys(const Config& config) {
  for (const std::string& key : config.keys()) {
    const auto refuse = [&](const std::string& instead) {
      config.reject(key, "only `covey analyse` reads this; elsewhere " + instead);
    };
    if (key.ends_with(".land_value")) refuse("give the field a mask");
    if (key == "hybrid.files") refuse("set hybrid.members");
    if (key == "inflation.adaptive_file") refuse("a checkpoint carries the inflation");
    if (key.starts_with("observations.") && key.ends_with(".forecast")) {
      refuse("set schedule.observation_interval");
    }
  }
}

}  // namespace covey
