#include "framework/stages/hybrid.hpp"

#include <cmath>
#include <utility>

#include "framework/kernels/rows.hpp"
#include "framework/stages/rows.hpp"

namespace covey {
namespace {

/// The plain ETKF, with the localization of `config`.
Config for_the_mean(const Config& config, Index members) {
  Config plain{{"filter.method", "etkf"},
               {"filter.solver", config.value("filter.solver")},
               {"ensemble.members", members}};
  for (const std::string& key : config.keys("localization.")) plain.set(key, config.value(key));
  return plain;
}

}  // namespace

Hybrid::Hybrid(const TaskGroups& groups, const Layout& layout, const Config& config, double weight,
               const Ensemble& statics)
    : threads_(groups.threads()),
      statics_(statics),
      weight_(weight),
      scale_(config.number("hybrid.scale")),
      prior_(AnalysisSettings(config).prior),
      dynamic_(weight < 1 ? groups.members() : 0),
      joint_(layout.rows(), int(dynamic_ + statics.members())),
      observer_(groups, layout, statics.members() + 1, {}),
      analysis_(groups, layout, for_the_mean(config, joint_.members()), builtin_filters(), {}) {
  const double freedom = joint_.members() - 1;
  static_factor_ = scale_ * std::sqrt(weight * freedom / (statics.members() - 1));
  if (dynamic_ == 0) return;
  dynamic_factor_ = prior_ * std::sqrt((1 - weight) * freedom / double(dynamic_ - 1));
}

void Hybrid::observe(std::vector<ObservationSet> sets, Observer& dynamic,
                     const Ensemble& ensemble) {
  std::vector<double> limits;
  limits.reserve(sets.size());
  for (ObservationSet& set : sets) limits.push_back(std::exchange(set.innovation_limit, 0));
  const std::size_t first = dynamic.observed().size();
  if (first == 0) observer_.clear();
  dynamic.observe(sets, ensemble);
  observer_.observe(std::move(sets), statics_);
  for (std::size_t s = 0; s < limits.size(); ++s) {
    ObservedSet& observed = dynamic.observed()[first + s];
    const ObservedSet& of_statics = observer_.observed()[first + s];
    observed.set.innovation_limit = limits[s];
    for (Index o = 0; o < observed.size(); ++o) {
      double& spread = observed.forecast_spread[o];
      spread = std::hypot(dynamic_ > 0 ? std::sqrt(1 - weight_) * prior_ * spread : 0,
                          std::sqrt(weight_) * scale_ * of_statics.forecast_spread[o]);
      observed.check_innovation(o);
    }
  }
}

std::vector<ObservedSet> Hybrid::join(const std::vector<ObservedSet>& sets) {
  std::vector<ObservedSet> joint;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const ObservedSet& set = sets[s];
    ObservedSet& both = joint.emplace_back(ObservedSet{.given = set.given,
                                                       .set = set.set,
                                                       .status = set.status,
                                                       .width = analysis_.width(),
                                                       .summed = set.summed});
    both.rows.reserve(both.size() * both.width);
    for (Index o = 0; o < both.size(); ++o) {
      const double* statics = observer_.observed()[s].row(o);
      combine(both.row(o), dynamic_factor_, set.row(o), 0, set.row(o), dynamic_);
      combine(both.row(o) + dynamic_, static_factor_, statics, 0, statics, statics_.members());
      both.row(o)[joint_.members()] =
          (set.set.values[o] - set.forecast_mean[o]) / set.set.errors[o];
    }
  }
  return joint;
}

Index Hybrid::solve(const std::vector<ObservedSet>& sets, Ensemble& forecast,
                    const FieldRules& rules, std::span<const float> reach, Profile& profile) {
  for (const FieldRule& rule : rules.all()) {
    visit_rows(forecast, rule.rows, reach, threads_, [&](Index row, std::span<double> x) {
      const double mean = centre(x, dynamic_factor_).mean;
      for (Index k = 0; k < dynamic_; ++k) joint_.member(k)[row] = mean + x[k];
      const std::vector<double> anomalies = rule.anomalies(statics_, row, static_factor_);
      for (Index j = 0; j < statics_.members(); ++j) {
        joint_.member(dynamic_ + j)[row] = mean + anomalies[j];
      }
      return false;
    });
  }
  std::vector<ObservedSet> joint = join(sets);
  return analysis_.run(joint, 0, joint_, profile);
}

void Hybrid::recentre(Ensemble& ensemble, std::span<const float> reach) const {
  visit_rows(ensemble, {0, ensemble.rows()}, reach, threads_, [&](Index row, std::span<double> x) {
    const double first = joint_.member(0)[row];
    double offset = 0;
    for (Index k = 1; k < joint_.members(); ++k) offset += joint_.member(k)[row] - first;
    centre(x, 1);
    for (double& value : x) value += first + offset / joint_.members();
    return true;
  });
}

}  // namespace covey
