#include "framework/stages/hybrid.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "framework/kernels/rows.hpp"
#include "framework/observations/operands.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/stages/rows.hpp"

namespace covey {
namespace {

/// A plain filter for both ensembles side by side, with the localization of the dynamic one.
AnalysisSettings for_the_mean(const PipelineSettings& settings, Index members) {
  return {.members = members,
          .fast = settings.analysis.fast,
          .localization = settings.analysis.localization,
          .make_filter = settings.hybrid.make_filter};
}

}  // namespace

Hybrid::Hybrid(const StageContext& context)
    : state_(context.state),
      rules_(context.rules),
      threads_(state_.groups.threads()),
      statics_(*context.statics),
      weight_(context.settings.hybrid.weight),
      scale_(context.settings.hybrid.scale),
      prior_(context.settings.analysis.prior),
      dynamic_(weight_ < 1 ? state_.groups.members() : 0),
      joint_(state_.ensemble.rows(), int(dynamic_ + statics_.members())),
      observer_(state_.groups, state_.layout, statics_.members() + 1, {}),
      analysis_(state_.groups, state_.layout, for_the_mean(context.settings, joint_.members())) {
  const double freedom = joint_.members() - 1;
  static_factor_ = scale_ * std::sqrt(weight_ * freedom / (statics_.members() - 1));
  if (dynamic_ == 0) return;
  dynamic_factor_ = prior_ * std::sqrt((1 - weight_) * freedom / double(dynamic_ - 1));
}

void Hybrid::observe(std::vector<Observations> sets, Observer& dynamic, const StatesOfSet& states) {
  state_.groups.filter().together([&] {
    for (const Observations& set : sets) {
      if (operator_kind(set.operator_name).reads_states_alone && is_linear(set.recipe)) continue;
      throw InputError(fmt::format(
          "observations {}: a static covariance needs a linear operator, Interpolation "
          "or Selection; add what the callback or the expression computes to the state as a field",
          set.name));
    }
  });
  std::vector<double> limits;
  limits.reserve(sets.size());
  for (ObservationSet& set : sets) limits.push_back(std::exchange(set.innovation_limit, 0));
  const std::size_t first = dynamic.observed().size();
  if (first == 0) observer_.clear();
  dynamic.observe(sets, states);
  observer_.observe(std::move(sets), [&](std::size_t) -> const Ensemble& { return statics_; });
  for (std::size_t s = 0; s < limits.size(); ++s) {
    ObservedSet& observed = dynamic.observed()[first + s];
    const ObservedSet& of_statics = observer_.observed()[first + s];
    observed.set.innovation_limit = limits[s];
    for (Index o = 0; o < observed.size(); ++o) {
      // A coupled model's static states have columns of their own, which it may lie beyond.
      if (observed.status[o] == ObservationStatus::accepted)
        observed.status[o] = of_statics.status[o];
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
                                                       .summed = set.summed,
                                                       .has_z = set.has_z});
    both.rows.reserve(both.size() * both.width);
    for (Index o = 0; o < both.size(); ++o) {
      const double* statics = observed_statics()[s].row(o);
      combine(both.row(o), dynamic_factor_, set.row(o), 0, set.row(o), dynamic_);
      combine(both.row(o) + dynamic_, static_factor_, statics, 0, statics, statics_.members());
      both.row(o)[joint_.members()] = set.row(o)[state_.groups.members()];
    }
  }
  return joint;
}

void Hybrid::before(StageInput& input) {
  for (const FieldRule& rule : rules_.all()) {
    visit_rows(
        state_.ensemble, rule.rows, input.coverage, threads_, [&](Index row, std::span<double> x) {
          const double mean = centre(x, dynamic_factor_).mean;
          for (Index k = 0; k < dynamic_; ++k) joint_.member(k)[row] = mean + x[k];
          const std::vector<double> anomalies = rule.anomalies(statics_, row, static_factor_);
          for (Index j = 0; j < statics_.members(); ++j) {
            joint_.member(dynamic_ + j)[row] = mean + anomalies[j];
          }
          return false;
        });
  }
  std::vector<ObservedSet> joint = join(input.sets);
  input.used = analysis_.run(joint, 0, joint_, state_.profile);
}

void Hybrid::after(StageInput& input) {
  const Timed timed(state_.profile, Phase::transform, state_.groups.filter());
  visit_rows(state_.ensemble, {0, joint_.rows()}, input.coverage, threads_,
             [&](Index row, std::span<double> x) {
               const double first = joint_.member(0)[row];
               double offset = 0;
               for (Index k = 1; k < joint_.members(); ++k) offset += joint_.member(k)[row] - first;
               centre(x, 1);
               for (double& value : x) value += first + offset / joint_.members();
               return true;
             });
}

StageKind hybrid_stage() {
  return {[](const PipelineSettings& settings) { return settings.hybrid.weight > 0; },
          [](const PipelineSettings& settings) {
            return 8.0 * double(settings.analysis.members + settings.static_members);
          },
          make_stage<Hybrid>};
}

}  // namespace covey
