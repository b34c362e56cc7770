#include "framework/parallel/node.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <numeric>

namespace covey {
namespace {

namespace fs = std::filesystem;

/// Lowers an allowance to the limits of one control group. "max" and −1 stand for none.
void tighten(const fs::path& group, Allowance& allowance) {
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    if (double bytes = 0; std::ifstream(group / name) >> bytes) {
      allowance.bytes = std::min(allowance.bytes, bytes);
    }
  }
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) allowance.cores = std::min(allowance.cores, quota / period);
}

std::vector<int> usable_cores() {
  std::vector<int> cores;
  // With places, OpenMP has already bound this thread to the first of them.
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t first = cores.size();
    cores.resize(first + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, &cores[first]);
  }
#ifdef __linux__
  if (cpu_set_t set; cores.empty() && sched_getaffinity(0, sizeof set, &set) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &set)) cores.push_back(core);
    }
  }
#endif
  if (cores.empty()) {
    cores.resize(omp_get_num_procs());
    std::iota(cores.begin(), cores.end(), 0);
  }
  return cores;
}

}  // namespace

Allowance read_allowance(const fs::path& root) {
  constexpr double none = std::numeric_limits<double>::infinity();
  Allowance allowance{none, none};
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    fs::path group = root / "sys/fs/cgroup" / controllers;
    tighten(group, allowance);
    for (const fs::path& part : fs::path(path).relative_path()) tighten(group /= part, allowance);
  }
  return allowance;
}

Communicator ranks_on_node(const Communicator& ranks) {
  MPI_Comm shared = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared);
  Communicator node(shared);
  MPI_Comm_free(&shared);
  return node;
}

int share_of_cores(const Communicator& node, const std::vector<int>& cores) {
  std::vector<Index> users(node.reduced(Index{std::ranges::max(cores)}, Reduction::maximum) + 1);
  for (const int core : cores) ++users[core];
  node.reduce(users, Reduction::sum);
  double share = 1e-6;  // for the rounding of the fractions
  for (const int core : cores) share += 1 / double(users[core]);
  return std::max(1, int(share));
}

int available_threads(const Communicator& ranks) {
  const Communicator node = ranks_on_node(ranks);
  const double share = share_of_cores(node, usable_cores());
  return int(std::clamp(read_allowance().cores / node.size(), 1.0, share));
}

}  // namespace covey
