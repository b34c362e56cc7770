#include "framework/parallel/task_groups.hpp"

#include <fmt/core.h>
#include <omp.h>

#include <array>
#include <cstdlib>
#include <thread>

namespace covey {
namespace {

int choose_groups(const Config& config, int ranks, int members) {
  if (!config.has("parallel.groups")) {
    int groups = std::min(ranks, members);
    while (ranks % groups != 0) --groups;
    return groups;
  }
  const int groups = int(config.integer("parallel.groups"));
  if (ranks % groups != 0) {
    config.reject("parallel.groups",
                  fmt::format("expected a divisor of the number of ranks, which is {}", ranks));
  }
  if (groups > members) {
    config.reject("parallel.groups", fmt::format("expected at most the {} members", members));
  }
  return groups;
}

/// The ensemble size, once all ranks are known to ask for the same one and the same groups.
int agreed_members(const Communicator& all, const Config& config) {
  Index members = 0;
  Index groups = 0;
  all.together([&] {
    members = config.integer("ensemble.members");
    groups = choose_groups(config, all.size(), int(members));
  });
  std::array<Index, 4> most{members, -members, groups, -groups};
  all.reduce(most, Reduction::maximum);
  if (most[0] != -most[1] || most[2] != -most[3]) {
    throw InputError(fmt::format(
        "ranks disagree on the ensemble: they ask for {} to {} members in {} to {} groups",
        -most[1], most[0], -most[3], most[2]));
  }
  return int(members);
}

int choose_threads(const Communicator& all, const Config& config) {
  MPI_Comm node = MPI_COMM_NULL;
  int ranks_on_node = 1;
  MPI_Comm_split_type(all.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks_on_node);
  MPI_Comm_free(&node);
  if (config.has("parallel.threads")) return int(config.integer("parallel.threads"));
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return omp_get_max_threads();
  const int cores = int(std::thread::hardware_concurrency());
  return std::clamp(cores / ranks_on_node, 1, omp_get_num_procs());
}

}  // namespace

TaskGroups::TaskGroups(Communicator parent, const Config& config)
    : filter_(std::move(parent)),
      members_(agreed_members(filter_, config)),
      model_(filter_.split(filter_.rank() /
                           (filter_.size() / choose_groups(config, filter_.size(), members_)))),
      coupling_(filter_.split(model_.rank())),
      threads_(choose_threads(filter_, config)) {}

}  // namespace covey
