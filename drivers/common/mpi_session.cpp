#include "drivers/common/mpi_session.hpp"

#include <mpi.h>
#include <unistd.h>

#include <cstdlib>

namespace covey {
namespace {

/// Without a launcher Open MPI needs no daemon. But then all of a user's programs would share one
/// temporary directory, and one that ends would remove it under one that starts.
std::string prepare_to_run_alone() {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  for (const char* name : {"PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID", "ALPS_APP_PE",
                           "OMPI_MCA_orte_top_session_dir", "OMPI_MCA_orte_tmpdir_base"}) {
    if (std::getenv(name) != nullptr) return "";
  }
  setenv("OMPI_MCA_pml", "ob1", 0);  // the others search for a network for 0.2 s
  const char* temporary = std::getenv("TMPDIR");
  std::string directory = std::string(temporary != nullptr ? temporary : "/tmp") + "/covey.XXXXXX";
  if (mkdtemp(directory.data()) == nullptr) return "";
  setenv("OMPI_MCA_orte_top_session_dir", directory.c_str(), 0);
  return directory;
}

}  // namespace

MpiSession::MpiSession(int& argc, char**& argv) : directory_(prepare_to_run_alone()) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
}

MpiSession::~MpiSession() {
  MPI_Finalize();
  if (!directory_.empty()) rmdir(directory_.c_str());
}

}  // namespace covey
