// Records how close the ensemble of a twin experiment is to its truth.
#pragma once

#include "drivers/twin/truth.hpp"

namespace covey {

/// Collective. The members of one of the model's parameters, which are the fields after the first.
std::vector<double> parameter_members(const State& state, const FieldRows& field);

class TwinRecorder : public Recorder {
 public:
  /// All must outlive this.
  TwinRecorder(State& state, const Truth& truth, const TwinSettings& settings);

  void before_analysis(const AnalysisView& view) override;
  void after_analysis(const AnalysisView& view) override;

  /// Those of the diagnostics, and of the growth rates if there are any.
  Scores scores(const Dynamics& dynamics) const;

  // What a checkpoint keeps.
  Diagnostics diagnostics;
  /// The truth at the smoother's times, as members, newest first.
  Ensemble past_truths;
  Index cycles_done = 0;
  Index observations_used = 0;

 private:
  void record_singular_values(const Dynamics& dynamics, const std::string& name);
  void record_residuals(const Innovations& innovations);
  void record_stages(const Pipeline& pipeline);

  const State& state_;
  const Truth& truth_;
  const TwinSettings& settings_;
  /// The ensemble without the model's parameters.
  Ensemble members_;
};

}  // namespace covey
