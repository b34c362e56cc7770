// Stands in for SimGrid's MPI_Ibarrier in the library's RollCall. SimGrid's sends all messages
// through rank 0, where Open MPI's sends one for each doubling of the ranks (Hensgen et al. 1988).
// This sends those messages too, but all at once, since nothing could pass them on later.
#include <mpi.h>

#include <map>
#include <vector>

namespace {

/// Those of the calling rank. All ranks share the program's variables.
std::vector<MPI_Request>& pending() {
  static std::map<int, std::vector<MPI_Request>> all;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return all[rank];
}

}  // namespace

extern "C" int simulated_ibarrier(MPI_Comm ranks, MPI_Request* request) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &size);
  std::vector<MPI_Request>& own = pending();
  for (int hop = 1; hop < size; hop *= 2) {
    MPI_Irecv(nullptr, 0, MPI_BYTE, (rank - hop + size) % size, 0, ranks, &own.emplace_back());
    // SimGrid would search all ordinary sends of all ranks whenever one ends.
    MPI_Issend(nullptr, 0, MPI_BYTE, (rank + hop) % size, 0, ranks, &own.emplace_back());
  }
  *request = MPI_REQUEST_NULL;
  return MPI_SUCCESS;
}

extern "C" int simulated_waitall(int /*count*/, MPI_Request* /*requests*/,
                                 MPI_Status* /*statuses*/) {
  std::vector<MPI_Request>& own = pending();
  for (MPI_Request& request : own) MPI_Wait(&request, MPI_STATUS_IGNORE);
  own.clear();
  return MPI_SUCCESS;
}
