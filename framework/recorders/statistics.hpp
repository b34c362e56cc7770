// Writes each variable's analysis mean, spread and mean increment, on its own grid.
#pragma once

#include "framework/members/member_files.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

class StatisticsRecorder : public Recorder {
 public:
  void before_analysis(const AnalysisView& view) override;
  /// Takes note of any maps of impact.
  void after_analysis(const AnalysisView& view) override { note_impact(view.pipeline); }

  /// Collective. The statistics are computed in the members' memory, so those are lost.
  void write(State& state, const MemberFiles& files, const OutputDirectory& output);

  // In place of the above, for one band after another. Threads may take different rows at once; the
  // other calls are collective.
  void make_room(const State& band);
  /// Each row's members come in their order, some at a time.
  void take_forecast(const State& band, Range rows, Range members);
  void take_analysis(const State& band, Range rows, Range members);
  void write_band(const State& band, const Pipeline& pipeline, const MemberFiles& files,
                  const OutputDirectory& output);

 private:
  /// Leaves the mean in `means` after the last member, and then returns true.
  bool add(const State& band, Range rows, Range members, std::span<double> means);
  /// Turns the forecast's mean into the increment.
  void subtract_from(std::span<const double> means, Range rows);
  void write_from(const Ensemble& room, const State& state, const MemberFiles& files,
                  const OutputDirectory& output);
  void note_impact(const Pipeline& pipeline);

  /// The forecast's mean, and then the increment.
  std::optional<Ensemble> increment_;
  /// The mean and the spread as two members, where they cannot take the place of the ensemble's.
  /// In bands, a third holds the first member meanwhile.
  std::optional<Ensemble> moments_;
  /// Null unless `output.impact` is set.
  const Ensemble* impact_ = nullptr;
  bool defined_ = false;
};

}  // namespace covey
