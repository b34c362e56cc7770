// Member files that are analysed one band of columns after another.
#pragma once

#include "drivers/commands/analyse/file_forecaster.hpp"
#include "framework/cycle/band_analysis.hpp"
#include "framework/members/scratch_members.hpp"
#include "framework/recorders/statistics.hpp"

namespace covey {

/// The state holds no members: they are parked. All is collective.
class BandForecaster : public FileForecaster, private BandStore {
 public:
  /// All must outlive this. The members get `memory` bytes, and scratch files for the rest.
  BandForecaster(State& state, const MemberFiles& members, const MethodFiles& others,
                 const OutputDirectory& output, Summary& summary, Index bands, double memory)
      : FileForecaster(state, members, others, output, summary),
        cut_(state.layout, bands),
        memory_(memory) {
    output.spare_cache();
  }

  void read_beside(const MemberFiles& files, Ensemble& states, double fill) override {
    park(files, states).read_beside(fill);
  }

  /// For the Driver's `analyse_bands`. `statistics` is null if none are wanted.
  Index analyse(StatisticsRecorder* statistics, const Logger& log, Pipeline& whole,
                std::vector<ObservedSet>& sets, Index cycle);
  /// What `analyse` has spent on loading, storing and statistics.
  double file_seconds() const { return file_seconds_; }

 private:
  Index read() override { return park(members_, state_.ensemble).read(state_.layout); }
  Index write() override { return parked(state_.ensemble).write(output_); }
  void load(Index number, State& band, Pipeline& pipeline) override;
  void save(Index number, State& band, const Pipeline& pipeline) override;
  /// Newly parked members, for which `states` then stand.
  ScratchMembers& park(const MemberFiles& files, Ensemble& states);
  ScratchMembers& parked(const Ensemble& states) { return parked_.at(&states); }

  BandCut cut_;
  double memory_;
  std::map<const Ensemble*, ScratchMembers> parked_;
  /// Those of the analysis under way.
  StatisticsRecorder* statistics_ = nullptr;
  const Ensemble* statics_ = nullptr;
  double file_seconds_ = 0;
};

}  // namespace covey
