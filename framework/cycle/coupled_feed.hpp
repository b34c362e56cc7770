// The observations of a coupled model: those of its callback, and those of files.
#pragma once

#include "covey/assimilation.hpp"
#include "framework/cycle/feed.hpp"
#include "framework/observations/settings.hpp"
#include "framework/parallel/task_groups.hpp"
#include "framework/state/fields.hpp"

namespace covey {

class CoupledFeed : public ObservationFeed {
 public:
  /// `groups`, `source` and `fields` must outlive this. `source` may be empty. In the files' names,
  /// "{step}" stands for the step.
  CoupledFeed(const TaskGroups& groups, const ObservationSource& source,
              std::vector<ObservationFileSettings> files, const std::vector<StateField>& fields,
              const Geometry& geometry, Logger log);

  /// Nothing if no rank has any observation.
  Sets sets(Index step) override;

 private:
  std::vector<Observations> from_callback(Index step) const;
  std::vector<Observations> from_files(Index step) const;

  const TaskGroups& groups_;
  const ObservationSource& source_;
  std::vector<ObservationFileSettings> files_;
  const std::vector<StateField>& fields_;
  bool spherical_;
  Logger log_;
};

}  // namespace covey
