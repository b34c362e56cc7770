#include "drivers/commands/analyse/band_forecaster.hpp"

#include "drivers/commands/analyse/heap.hpp"
#include "framework/recorders/files.hpp"

namespace covey {

ScratchMembers& BandForecaster::park(const MemberFiles& files, Ensemble& states) {
  parked_.erase(&states);
  ScratchMembers& members = parked_
                                .try_emplace(&states, state_.groups.filter(), files, state_.layout,
                                             cut_, output_.staged(""), std::exchange(memory_, 0))
                                .first->second;
  states.stand_for(members);
  return members;
}

Index BandForecaster::analyse(StatisticsRecorder* statistics, const Logger& log, Pipeline& whole,
                              std::vector<ObservedSet>& sets, Index cycle) {
  statistics_ = statistics;
  statics_ = whole.statics();
  release_free_heap();
  const Index used = analyse_in_bands(state_, cut_, *this, whole, sets, cycle, log);
  if (statistics != nullptr && state_.groups.filter().root()) output_.written(statistics_name);
  return used;
}

void BandForecaster::load(Index number, State& band, Pipeline& pipeline) {
  const Stopwatch watch;
  const int threads = state_.groups.threads();
  if (statistics_ != nullptr) statistics_->make_room(band);
  parked(state_.ensemble).load_band(number, band.ensemble, threads, [&](Range rows, Range members) {
    if (statistics_ != nullptr) statistics_->take_forecast(band, rows, members);
  });
  if (statics_ != nullptr)
    parked(*statics_).load_band(number, *pipeline.statics(), threads, [](auto...) {});
  file_seconds_ += watch.seconds();
}

void BandForecaster::save(Index number, State& band, const Pipeline& pipeline) {
  state_.groups.filter().barrier();
  const Stopwatch watch;
  parked(state_.ensemble)
      .save_band(number, band.ensemble, state_.groups.threads(), [&](Range rows, Range members) {
        if (statistics_ != nullptr) statistics_->take_analysis(band, rows, members);
      });
  if (statistics_ != nullptr) statistics_->write_band(band, pipeline, members_, output_);
  file_seconds_ += watch.seconds();
}

}  // namespace covey
