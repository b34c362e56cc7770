// Writes each variable's analysis mean, spread and mean increment, on its own grid.
#pragma once

#include "framework/members/member_files.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

class StatisticsRecorder : public Recorder {
 public:
  void before_analysis(const AnalysisView& view) override { take_forecast(view.state); }
  /// Takes note of any maps of impact.
  void after_analysis(const AnalysisView& view) override { note_impact(view.pipeline); }

  // All are collective. The state may be a band, and the bands come in order.
  void take_forecast(const State& state);
  /// For members that must last. The pipeline must last until `write`.
  void take_analysis(const State& state, const Pipeline& pipeline);
  /// Without `take_analysis`, the statistics are computed in the members' memory, so those are
  /// lost.
  void write(State& state, const MemberFiles& files, const OutputDirectory& output);

 private:
  void note_impact(const Pipeline& pipeline);

  /// The mean, the spread and the increment, as members. Those that are not used take no memory.
  std::optional<Ensemble> values_;
  /// Null unless `output.impact` is set.
  const Ensemble* impact_ = nullptr;
  bool taken_ = false;
  bool defined_ = false;
};

}  // namespace covey
