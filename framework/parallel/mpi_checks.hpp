// Notices a model or a launcher of another MPI than the one that Covey was built with.
#pragma once

#include <string>

namespace covey {

/// Throws InputError unless MPI is running, and is of Covey's own kind. It passes no handle to MPI,
/// so it is safe whichever library answers.
void require_own_mpi();

/// Whether the library that answers MPI's calls is of another kind than Covey's.
bool foreign_mpi();

/// If a launcher says that it has started several ranks while MPI knows of this one alone, a
/// message that says so. Else empty.
std::string foreign_launcher();

}  // namespace covey
