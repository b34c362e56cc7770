// Writes each variable's analysis mean, spread and mean increment, on its own grid.
#pragma once

#include "framework/members/member_files.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

class StatisticsRecorder : public Recorder {
 public:
  void before_analysis(const AnalysisView& view) override { take_forecast(view.state); }
  void after_analysis(const AnalysisView& view) override {
    take_analysis(view.state, view.pipeline);
  }

  // All are collective. The state may be a band, and the bands come in order.
  void take_forecast(const State& state);
  /// The pipeline must last until `write`.
  void take_analysis(const State& state, const Pipeline& pipeline);
  void write(const State& state, const MemberFiles& files, const OutputDirectory& output);

 private:
  /// The mean, the spread and the increment, as members.
  std::optional<Ensemble> values_;
  /// Null unless `output.impact` is set.
  const Ensemble* impact_ = nullptr;
  bool defined_ = false;
};

}  // namespace covey
