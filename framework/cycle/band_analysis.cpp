#include "framework/cycle/band_analysis.hpp"

namespace covey {

bool works_in_bands(const PipelineSettings& settings) {
  return !needs_whole_state(settings) && !settings.analysis.traits.needs_state_gram;
}

Index analyse_in_bands(State& state, const BandCut& cut, BandStore& store, Pipeline& whole,
                       std::vector<ObservedSet>& sets, Index cycle, const Logger& log) {
  const TaskGroups& groups = state.groups;
  Ensemble room = state.allocate(cut.most_rows(), groups.members());
  Index used = 0;
  for (Index number = 0; number < cut.size(); ++number) {
    const std::vector<Range> rows = cut.rows(number);
    State band(groups, cut.layout(number), room.view(0, size_of(rows)));
    std::optional<Pipeline> pipeline;
    groups.filter().together(
        [&] { pipeline.emplace(band, whole.settings(), number == 0 ? log : Logger()); });
    store.load(number, band, *pipeline);
    band.profile = state.profile;
    used = pipeline->run_band(whole, rows, sets, cycle);
    state.profile = band.profile;
    store.save(number, band, *pipeline);
  }
  return used;
}

}  // namespace covey
