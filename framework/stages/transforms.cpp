// The stage that lets the filter analyse a function of a field, such as its logarithm.
#include "framework/parallel/timed.hpp"
#include "framework/stages/stage.hpp"

namespace covey {
namespace {

class Transforms : public Stage {
 public:
  explicit Transforms(const StageContext& context) : state_(context.state), rules_(context.rules) {}

  bool needs_coverage() const override { return true; }
  void before(StageInput& input) override { rules_.to_filter(state_.ensemble, input.changed); }
  void after(StageInput& input) override {
    const Communicator& all = state_.groups.filter();
    const Timed timed(state_.profile, Phase::transform, all);
    all.together([&] { rules_.from_filter(state_.ensemble, input.changed); });
  }

 private:
  State& state_;
  const FieldRules& rules_;
};

}  // namespace

StageKind transforms_stage() {
  return {[](const PipelineSettings& settings) {
            return settings.any_field(&FieldSettings::logarithmic);
          },
          [](const PipelineSettings&) { return 0.0; }, make_stage<Transforms>};
}

}  // namespace covey
