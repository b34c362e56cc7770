// The stage that gives a field without a model, such as a bias, its way to the next analysis.
#include <cmath>

#include "framework/kernels/rows.hpp"
#include "framework/stages/stage.hpp"

namespace covey {
namespace {

/// b ← λ b + √(1 − λ²) σ ε after each analysis, in reach of observations or not. As in EnKF-C, ε is
/// one centred standard normal number for each member, so the localization sets the scales of b.
class Persistence : public Stage {
 public:
  explicit Persistence(const StageContext& context)
      : state_(context.state), rules_(context.rules), seed_(context.settings.analysis.seed) {}

  bool draws_random_numbers() const override { return true; }

  void after(StageInput& input) override {
    Ensemble& ensemble = state_.ensemble;
    std::vector<double> noise(ensemble.members());
    for (const FieldRule& rule : rules_.all()) {
      const double kept = rule.persistence;
      if (kept == 1) continue;
      Random(seed_, "persistence of " + rule.name, input.cycle).fill_normal(0, 0, noise);
      centre(noise, std::sqrt(1 - kept * kept) * rule.climate_spread);
      for (Index k = 0; k < ensemble.members(); ++k) {
        const std::span<double> member = ensemble.member(k);
        for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
          if (state_.layout.active(row)) member[row] = kept * member[row] + noise[k];
        }
      }
    }
  }

 private:
  State& state_;
  const FieldRules& rules_;
  Index seed_;
};

}  // namespace

StageKind persistence_stage() {
  return {
      [](const PipelineSettings& settings) {
        return settings.any_field([](const FieldSettings& field) { return field.persistence < 1; });
      },
      [](const PipelineSettings&) { return 0.0; }, make_stage<Persistence>};
}

}  // namespace covey
