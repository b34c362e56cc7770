// The stage that adds an analysis increment over several time steps.
#include <algorithm>

#include "framework/stages/stage.hpp"

namespace covey {
namespace {

/// Incremental analysis update: Bloom et al. (1996). Each member's increment is added in equal
/// shares, the first at the analysis and the others after the time steps that follow.
class Increments : public Stage {
 public:
  explicit Increments(const StageContext& context)
      : state_(context.state),
        rules_(context.rules),
        steps_(context.settings.increment_steps),
        values_(state_.layout.rows(), state_.ensemble.members()) {}

  void before(StageInput& /*input*/) override {
    values_.assign(state_.ensemble);
    holds_forecast_ = true;
    left_ = steps_;
  }

  bool pending() const override { return left_ > 0; }

  /// An observation in the meantime must not ask again for the shares that are still to come.
  void show(Ensemble& states) const override {
    for (Index k = 0; k < values_.members(); ++k) {
      for (const FieldRule& rule : rules_.all()) {
        for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
          const double rest = double(left_) * values_.member(k)[row];
          double& value = states.member(k)[row];
          if (rest != 0 && state_.layout.active(row))
            value = std::clamp(value + rest, rule.minimum, rule.maximum);
        }
      }
    }
  }

  /// The first call after an analysis also takes that analysis back.
  void after_step() override {
    for (Index k = 0; k < values_.members(); ++k) {
      for (const FieldRule& rule : rules_.all()) {
        for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
          if (!state_.layout.active(row)) continue;
          double& value = state_.ensemble.member(k)[row];
          double& share = values_.member(k)[row];
          if (holds_forecast_) {
            const double forecast = share;
            share = (value - forecast) / double(steps_);
            value = forecast;
          }
          if (share != 0) value = std::clamp(value + share, rule.minimum, rule.maximum);
        }
      }
    }
    holds_forecast_ = false;
    --left_;
  }

  void save(StateFile& file) override {
    if (left_ == 0) return;
    file.write_numbers("increment_shares_left", {double(left_)});
    file.write("increment_share", "member", values_);
  }

  void load(const StateFile& file) override {
    const std::vector<double> left = file.numbers("increment_shares_left");
    left_ = left.empty() ? 0 : Index(left[0]);
    if (left_ > 0) file.read("increment_share", values_);
  }

 private:
  State& state_;
  const FieldRules& rules_;
  Index steps_;
  Index left_ = 0;
  /// Whether `values_` are still the forecast, and not yet one share of the increment.
  bool holds_forecast_ = false;
  Ensemble values_;
};

}  // namespace

StageKind increments_stage() {
  return {[](const PipelineSettings& settings) { return settings.increment_steps > 1; },
          [](const PipelineSettings& settings) { return 8.0 * double(settings.analysis.members); },
          make_stage<Increments>};
}

}  // namespace covey
