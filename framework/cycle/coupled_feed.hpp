// The observations of a coupled model: those of its callback, and those of files.
#pragma once

#include "covey/assimilation.hpp"
#include "framework/cycle/feed.hpp"
#include "framework/cycle/file_series.hpp"

namespace covey {

class CoupledFeed : public ObservationFeed {
 public:
  /// `groups`, `source` and `fields` must outlive this. `source` may be empty.
  CoupledFeed(const TaskGroups& groups, const ObservationSource& source,
              std::vector<ObservationFileSettings> files, const std::vector<StateField>& fields,
              const Geometry& geometry, const Schedule& schedule, const ModelTime& time,
              Logger log);

  /// Nothing if no rank has any observation.
  Sets sets(Index step) override;

 private:
  std::vector<Observations> from_callback(Index step) const;
  /// Throws InputError if the groups, or for a replicated set the ranks, give different numbers.
  void compare_copies(const std::vector<Observations>& sets, Index step) const;

  const TaskGroups& groups_;
  const ObservationSource& source_;
  std::vector<FileSeries> files_;
  const std::vector<StateField>& fields_;
  bool spherical_;
  Logger log_;
};

}  // namespace covey
