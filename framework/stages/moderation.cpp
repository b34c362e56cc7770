// The stage that weakens observations which lie far from the forecast.
#include <cmath>

#include "framework/stages/stage.hpp"

namespace covey {
namespace {

/// The K-factor of Sakov and Sandery (2017). With the forecast's spread s and the innovation d,
/// σ² ← √((s² + σ²)² + s² d² / K²) − s², so that a lone observation's increment stays below K s.
class Moderation : public Stage {
 public:
  explicit Moderation(const StageContext& context) : members_(context.settings.analysis.members) {}

  void prepare(const ObservedCovariance& covariance, std::size_t s) override {
    const ObservedSet& observed = covariance.sets()[s];
    const double k = observed.set.methods.k_factor;
    if (k == 0) return;
    covariance.open(s);
    for (Index o = 0; o < observed.size(); ++o) {
      if (!observed.used(o)) continue;
      // In units of σ, and arranged so that nothing cancels where s is large.
      const double variance = covariance.variance(s, o);
      const double extra = std::sqrt(variance) * observed.row(o)[members_] / k;
      const double gained = extra * (extra / (std::hypot(variance + 1, extra) + variance + 1));
      covariance.scale_error(s, o, std::sqrt(1 + gained));
    }
  }

 private:
  Index members_;
};

}  // namespace

StageKind moderation_stage() {
  return {[](const PipelineSettings& settings) { return settings.moderates; },
          [](const PipelineSettings&) { return 0.0; }, make_stage<Moderation>};
}

}  // namespace covey
