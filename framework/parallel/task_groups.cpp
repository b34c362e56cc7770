#include "framework/parallel/task_groups.hpp"

#include <fmt/core.h>
#include <omp.h>

#include <array>
#include <cstdlib>

#include "framework/parallel/node.hpp"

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
  const int available = available_threads(all);
  if (config.has("parallel.threads")) return int(config.integer("parallel.threads"));
  return std::getenv("OMP_NUM_THREADS") != nullptr ? omp_get_max_threads() : available;
}

/// That of the first rank, since the ranks must take the same path.
Sharing agreed_sharing(const Communicator& all, const Config& config) {
  Sharing sharing{config.flag("parallel.balance"), config.integer("parallel.scalapack_members"),
                  config.integer("parallel.scalapack_observations")};
  all.broadcast_bytes(std::as_writable_bytes(std::span(&sharing, 1)), 0);
  return sharing;
}

}  // namespace

TaskGroups::TaskGroups(Communicator parent, const Config& config)
    : filter_(std::move(parent)),
      members_(agreed_members(filter_, config)),
      model_(filter_.split(filter_.rank() /
                           (filter_.size() / choose_groups(config, filter_.size(), members_)))),
      coupling_(filter_.split(model_.rank())),
      threads_(choose_threads(filter_, config)),
      sharing_(agreed_sharing(filter_, config)) {}

}  // namespace covey
