// The stage that lets the filter analyse a function of a field, such as its logarithm.
#include <algorithm>
#include <cmath>

#include "framework/algebra/marginal.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/stages/stage.hpp"

namespace covey {
namespace {

/// The observations of a transformed field are transformed with it: their members by T, and their
/// values and errors as `Marginal::observe` has it.
class Transforms : public Stage {
 public:
  explicit Transforms(const StageContext& context)
      : state_(context.state), rules_(context.rules), settings_(context.settings) {}

  void prepare(const ObservedCovariance& covariance, std::size_t s) override {
    const ObservedSet& observed = covariance.sets()[s];
    // The rank histogram filter takes any likelihood, and transforms the members by itself.
    if (observed.changes.transformation.kind == Transformation::Kind::none ||
        settings_.analysis.by_value.rank_histogram) {
      return;
    }
    covariance.open(s);
    parallel_for(observed.size(), 512, state_.groups.threads(), [&](Range part, int /*thread*/) {
      Marginal marginal;
      for (Index o = part.begin; o < part.end; ++o) {
        if (observed.used(o)) transform(covariance, s, o, marginal);
      }
    });
  }

  bool needs_coverage() const override { return true; }
  void before(StageInput& input) override {
    state_.groups.filter().together(
        [&] { forecast_ = rules_.to_filter(state_.ensemble, input.changed); });
  }
  void after(StageInput& input) override {
    const Communicator& all = state_.groups.filter();
    const Timed timed(state_.profile, Phase::transform, all);
    all.together([&] { rules_.from_filter(state_.ensemble, input.changed, forecast_); });
    forecast_.clear();
  }

 private:
  /// Makes the row of an observation the anomalies of T(H x), and returns their mean.
  static double map_row(const ObservedSet& observed, Index o, Index members,
                        const Transformation& transformation, Marginal& marginal) {
    const std::span<double> row(observed.row(o), members);
    observed.restore_members(o, row);
    marginal.fit(transformation, row);
    marginal.to_filter(row);
    return centre(row, 1).mean;
  }

  void transform(const ObservedCovariance& covariance, std::size_t s, Index o,
                 Marginal& marginal) const {
    ObservedSet& observed = covariance.sets()[s];
    RowChanges& changes = observed.changes;
    const Index m = settings_.analysis.members;
    if (const ObservedSet* statics = covariance.statics(s))
      map_row(*statics, o, settings_.static_members, changes.transformation, marginal);
    const double mean = map_row(observed, o, m, changes.transformation, marginal);
    const Index modulated = std::ssize(changes.modulated) / observed.size();
    marginal.to_filter(std::span(changes.modulated).subspan(o * modulated, modulated));
    changes.whitening[o].error = 1;
    const double variance = covariance.variance(s, o);
    const GaussianObservation seen =
        variance > 0
            ? marginal.observe(observed.set.values[o], observed.set.errors[o], mean, variance)
            : GaussianObservation{0, 1};
    observed.row(o)[m] = seen.innovation;
    covariance.scale_error(s, o, seen.error);
  }

  State& state_;
  const FieldRules& rules_;
  const PipelineSettings& settings_;
  FieldRules::Forecast forecast_;
};

}  // namespace

StageKind transforms_stage() {
  return {[](const PipelineSettings& settings) {
            return settings.any_field(&FieldSettings::transformed);
          },
          [](const PipelineSettings& settings) {
            const bool kept = settings.any_field([](const FieldSettings& field) {
              return field.transform == Transformation::Kind::anamorphosis;
            });
            return kept ? 8.0 * double(settings.analysis.members) : 0.0;
          },
          make_stage<Transforms>};
}

}  // namespace covey
