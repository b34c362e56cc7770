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

Index BandForecaster::analyse(const BandWork& work, Pipeline& whole, std::vector<ObservedSet>& sets,
                              Index cycle) {
  const TaskGroups& groups = state_.groups;
  const int threads = groups.threads();
  ScratchMembers& members = parked(state_.ensemble);
  release_free_heap();
  std::optional<Ensemble> room;
  groups.filter().together([&] { room.emplace(cut_.most_rows(), groups.members()); });
  Index used = 0;
  for (Index b = 0; b < cut_.size(); ++b) {
    const std::vector<Range> rows = cut_.rows(b);
    State band(groups, cut_.layout(b), room->view(0, size_of(rows)));
    std::optional<Pipeline> pipeline;
    groups.filter().together(
        [&] { pipeline.emplace(band, work.settings, b == 0 ? work.log : Logger()); });
    Stopwatch watch;
    members.load_band(b, band.ensemble, threads);
    if (whole.statics() != nullptr)
      parked(*whole.statics()).load_band(b, *pipeline->statics(), threads);
    if (work.statistics != nullptr) work.statistics->take_forecast(band);
    file_seconds_ += watch.lap();

    used = pipeline->run_band(whole, rows, sets, cycle);

    groups.filter().barrier();
    watch.lap();
    if (work.statistics != nullptr) {
      work.statistics->take_analysis(band, *pipeline);
      work.statistics->write(band, members_, output_);
    }
    members.save_band(b, band.ensemble, threads);
    file_seconds_ += watch.lap();
  }
  return used;
}

}  // namespace covey
