// The communicators that a coupled model gets, and what the log says of its ranks and fields.
#pragma once

#include "framework/state/layout.hpp"

namespace covey {

/// Communicators for the model alone, so that its messages never meet Covey's.
struct ModelRanks {
  /// Collective. Both take the error handler of `parent`.
  ModelRanks(const TaskGroups& groups, MPI_Comm parent);

  Communicator model;
  Communicator component;
};

/// Collective. Throws InputError on all ranks if they differ in a key that shapes the analysis.
void check_same_keys(const Communicator& all, const Config& config);

/// Collective. The geometry of the ranks that have fields, for those that have none.
Geometry shared_geometry(const Communicator& all, const Geometry& own, bool has_fields);

/// Logs the groups and components, and warns of a wrong launcher and of threads that MPI forbids.
void log_ranks(const TaskGroups& groups, const Config& config, const Logger& log);

/// Collective. Logs a line for each field that is analysed.
void log_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                const Layout& layout, const Logger& log);

}  // namespace covey
