// Writes each variable's analysis mean, spread and mean increment, on its own grid.
#pragma once

#include "framework/members/member_files.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

class StatisticsRecorder : public Recorder {
 public:
  /// Keeps the forecast's mean.
  void before_analysis(const AnalysisView& view) override;
  /// Takes note of any maps of impact.
  void after_analysis(const AnalysisView& view) override;
  /// Collective. The statistics are computed in the ensemble's memory, so the members are lost.
  void write(State& state, const MemberFiles& files, const OutputDirectory& output);

 private:
  std::optional<Ensemble> forecast_mean_;
  /// Null unless `output.impact` is set.
  const Ensemble* impact_ = nullptr;
};

}  // namespace covey
