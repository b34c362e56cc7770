#include "framework/parallel/mpi_checks.hpp"

#include <fmt/core.h>
#include <mpi.h>

#include <cstdlib>
#include <vector>

#include "covey/base.hpp"

namespace covey {
namespace {

#if defined(OPEN_MPI)
constexpr const char* own_family = "Open MPI";
constexpr std::initializer_list<const char*> other_families{"MPICH", "MVAPICH", "Intel(R) MPI"};
#elif defined(MPICH)
constexpr const char* own_family = "MPICH or one of its kin";
constexpr std::initializer_list<const char*> other_families{"Open MPI"};
#else
constexpr const char* own_family = "another MPI";
constexpr std::initializer_list<const char*> other_families{};
#endif

/// The first line of what the library says of itself.
std::string running_mpi() {
  // Another library may write more than this one's MPI_MAX_LIBRARY_VERSION_STRING.
  std::vector<char> text(1 << 15);
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string all = text.data();
  return all.substr(0, all.find_first_of(",\n"));
}

}  // namespace

bool foreign_mpi() {
  const std::string running = running_mpi();
  for (const char* family : other_families) {
    if (running.find(family) != std::string::npos) return true;
  }
  return false;
}

void require_own_mpi() {
  if (foreign_mpi()) {
    throw InputError(
        fmt::format("this program runs on \"{}\", but Covey was built with {}; build both with the "
                    "same MPI, and mpi4py too if it is used",
                    running_mpi(), own_family));
  }
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (ended != 0) throw InputError("MPI has been finalized");
  if (started == 0) {
    throw InputError(fmt::format(
        "MPI is not initialized: call MPI_Init first. If the program has, it was built with "
        "another MPI than Covey's, which is \"{}\"",
        running_mpi()));
  }
}

std::string foreign_launcher() {
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1) return "";
  // The innermost launcher counts: mpirun may run inside a step of Slurm.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* value = std::getenv(name);
    if (value == nullptr) continue;
    if (std::strtol(value, nullptr, 10) <= 1) return "";
    return fmt::format(
        "the launcher has started {0} ranks ({1}={0}), but each is alone in its MPI, so they would "
        "all do the same work. Use the launcher of Covey's MPI, which is \"{2}\"; with srun, "
        "choose the --mpi that it needs. For separate runs on purpose, unset {1}",
        value, name, running_mpi());
  }
  return "";
}

}  // namespace covey
