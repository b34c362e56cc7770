#include "drivers/commands/analyse/band_forecaster.hpp"

#include "drivers/commands/analyse/heap.hpp"

namespace covey {

ScratchMembers& BandForecaster::park(const MemberFiles& files, Ensemble& states) {
  parked_.erase(&states);
  ScratchMembers& members = parked_
                                .try_emplace(&states, state_.groups.filter(), files, state_.layout,
                                             cut_, output_.staged(""))
                                .first->second;
  states.stand_for(members);
  return members;
}

Index BandForecaster::analyse(StatisticsRecorder* statistics, const Logger& log, Pipeline& whole,
                              std::vector<ObservedSet>& sets, Index cycle) {
  statistics_ = statistics;
  statics_ = whole.statics();
  release_free_heap();
  return analyse_in_bands(state_, cut_, *this, whole, sets, cycle, log);
}

void BandForecaster::load(Index number, State& band, Pipeline& pipeline) {
  const Stopwatch watch;
  const int threads = state_.groups.threads();
  parked(state_.ensemble).load_band(number, band.ensemble, threads);
  if (statics_ != nullptr) parked(*statics_).load_band(number, *pipeline.statics(), threads);
  if (statistics_ != nullptr) statistics_->take_forecast(band);
  file_seconds_ += watch.seconds();
}

void BandForecaster::save(Index number, State& band, const Pipeline& pipeline) {
  state_.groups.filter().barrier();
  const Stopwatch watch;
  if (statistics_ != nullptr) {
    statistics_->take_analysis(band, pipeline);
    statistics_->write(band, members_, output_);
  }
  parked(state_.ensemble).save_band(number, band.ensemble, state_.groups.threads());
  file_seconds_ += watch.seconds();
}

}  // namespace covey
