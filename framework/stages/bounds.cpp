#include "framework/stages/bounds.hpp"

#include "framework/parallel/timed.hpp"

namespace covey {

void Bounds::after(StageInput& input) {
  const Timed timed(state_.profile, Phase::transform, state_.groups.filter());
  moved_ = rules_.bound(state_.ensemble, input.changed);
}

StageKind bounds_stage() {
  return {
      [](const PipelineSettings& settings) { return settings.any_field(&FieldSettings::bounded); },
      [](const PipelineSettings&) { return 0.0; }, make_stage<Bounds>};
}

}  // namespace covey
