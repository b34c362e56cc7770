// The analysis of a state that holds no members, one band of columns after another.
#pragma once

#include "framework/stages/pipeline.hpp"
#include "framework/state/band_cut.hpp"

namespace covey {

/// Where the bands' members come from and go to. Both calls are collective.
class BandStore {
 public:
  virtual ~BandStore() = default;
  /// Fills the band's ensemble, and any static one of its pipeline.
  virtual void load(Index number, State& band, Pipeline& pipeline) = 0;
  /// The band's ensemble is not needed afterwards.
  virtual void save(Index number, State& band, const Pipeline& pipeline) = 0;
};

/// Whether the methods can do with one band of the state at a time.
bool works_in_bands(const PipelineSettings& settings);

/// Collective. Takes the place of `whole.run`. The first band writes to `log`.
Index analyse_in_bands(State& state, const BandCut& cut, BandStore& store, Pipeline& whole,
                       std::vector<ObservedSet>& sets, Index cycle, const Logger& log);

}  // namespace covey
