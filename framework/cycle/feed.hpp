// Where the observations of each step come from.
#pragma once

#include <optional>
#include <utility>

#include "framework/observations/observed_set.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Every call is collective over the filter communicator.
class ObservationFeed {
 public:
  using Sets = std::optional<std::vector<Observations>>;
  virtual ~ObservationFeed() = default;

  /// The sets of a step; or nothing, on all ranks, if the step calls for no analysis.
  virtual Sets sets(Index step) = 0;
  /// The members at the own time of the n-th of those sets, if that is not the step's; or null.
  virtual const Ensemble* forecast_of(std::size_t /*set*/) { return nullptr; }
};

/// The sets of a single analysis, which are known beforehand.
class GivenSets : public ObservationFeed {
 public:
  explicit GivenSets(std::vector<Observations> given) : sets_(std::move(given)) {}
  Sets sets(Index /*step*/) override { return std::exchange(sets_, std::nullopt); }

 private:
  Sets sets_;
};

}  // namespace covey
