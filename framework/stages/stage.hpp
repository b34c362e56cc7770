// A method that surrounds the filter. A new one is a file in this folder and a line in
// pipeline.cpp.
#pragma once

#include "framework/stages/coverage.hpp"
#include "framework/stages/field_rules.hpp"
#include "framework/stages/observed_covariance.hpp"
#include "framework/state/state.hpp"
#include "framework/state/state_file.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {

/// What a stage is made from. All of it outlives the stage.
struct StageContext {
  State& state;
  const PipelineSettings& settings;
  const FieldRules& rules;
  /// Null if no method needs a static ensemble.
  const Ensemble* statics;
};

/// One analysis, on its way through the stages.
struct StageInput {
  std::vector<ObservedSet>& sets;
  const ObservedCovariance& covariance;
  /// Picks the random numbers.
  Index cycle;
  /// For each row, the tapered count of the observations in reach, up to 1. Empty unless a stage
  /// `needs_coverage`.
  std::span<const float> coverage;
  /// Above 0 for the rows that the filter changes: a serial one also inflates those out of reach.
  std::span<const float> changed;
  /// The number of observations used, once a filter has run.
  Index used = 0;
};

/// Stages nest: `before` is called in their order, then the filter runs, and then `after` is called
/// in the reverse order. `before`, `after`, `save` and `load` are collective.
class Stage {
 public:
  virtual ~Stage() = default;

  virtual bool needs_coverage() const { return false; }
  virtual bool draws_random_numbers() const { return false; }

  /// Changes a set ahead of its comparison with the ensemble.
  virtual void before_observing(Observations& /*set*/) {}
  /// While it is `pending`: changes a copy of the forecast, which the operators then see.
  virtual void show(Ensemble& /*states*/) const {}
  /// Change the rows of an analysis' sets, once: first of all together, which is collective, and
  /// then of each by itself.
  virtual void prepare_all(const ObservedCovariance& /*covariance*/) {}
  virtual void prepare(const ObservedCovariance& /*covariance*/, std::size_t /*set*/) {}

  /// Ahead of `before`, from several threads: what the observations say near each row in reach.
  virtual void weigh(Index /*row*/, const InReach& /*evidence*/) {}
  virtual void before(StageInput& /*input*/) {}
  virtual void after(StageInput& /*input*/) {}

  /// Whether the stage must see the ensemble after the next time step.
  virtual bool pending() const { return false; }
  /// At the end of a time step, that of the analysis too, while it is `pending`.
  virtual void after_step() {}

  /// Around the analysis of a band: what the stage takes from, and gives to, its like for the whole
  /// state, of which the band has these rows.
  virtual void enter_band(Stage& /*whole*/, RowRanges /*rows*/) {}
  virtual void leave_band(Stage& /*whole*/, RowRanges /*rows*/) {}

  /// What it carries from one cycle to the next.
  virtual void save(StateFile& /*file*/) {}
  virtual void load(const StateFile& /*file*/) {}
};

struct StageKind {
  bool (*wanted)(const PipelineSettings& settings);
  /// The bytes that it keeps for each row of the state block.
  double (*bytes)(const PipelineSettings& settings);
  std::unique_ptr<Stage> (*make)(const StageContext& context);
};

template <class Concrete>
std::unique_ptr<Stage> make_stage(const StageContext& context) {
  return std::make_unique<Concrete>(context);
}

}  // namespace covey
