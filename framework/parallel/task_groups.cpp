#include "framework/parallel/task_groups.hpp"

#include <fmt/core.h>
#include <omp.h>

#include <array>
#include <cstdlib>

#include "framework/parallel/node.hpp"

namespace covey {
namespace {

int choose_groups(const ParallelSettings& settings, int ranks) {
  const int members = settings.members;
  if (settings.groups == 0) {
    int groups = std::min(ranks, members);
    while (ranks % groups != 0) --groups;
    return groups;
  }
  const int groups = settings.groups;
  if (ranks % groups != 0) {
    settings.origin.reject(
        "parallel.groups",
        fmt::format("expected a divisor of the number of ranks, which is {}", ranks));
  }
  if (groups > members) {
    settings.origin.reject("parallel.groups",
                           fmt::format("expected at most the {} members", members));
  }
  return groups;
}

/// The ensemble size, once all ranks are known to ask for the same one and the same groups.
int agreed_members(const Communicator& all, const ParallelSettings& settings) {
  const Index members = settings.members;
  Index groups = 0;
  all.together([&] { groups = choose_groups(settings, all.size()); });
  std::array<Index, 4> most{members, -members, groups, -groups};
  all.reduce(most, Reduction::maximum);
  if (most[0] != -most[1] || most[2] != -most[3]) {
    throw InputError(fmt::format(
        "ranks disagree on the ensemble: they ask for {} to {} members in {} to {} groups",
        -most[1], most[0], -most[3], most[2]));
  }
  return int(members);
}

int choose_threads(const Communicator& all, const ParallelSettings& settings) {
  const int available = available_threads(all);
  if (settings.threads > 0) return settings.threads;
  return std::getenv("OMP_NUM_THREADS") != nullptr ? omp_get_max_threads() : available;
}

/// That of the first rank, since the ranks must take the same path.
Sharing agreed_sharing(const Communicator& all, Sharing sharing) {
  all.broadcast_bytes(std::as_writable_bytes(std::span(&sharing, 1)), 0);
  return sharing;
}

}  // namespace

TaskGroups::TaskGroups(Communicator parent, const ParallelSettings& settings)
    : filter_(std::move(parent)),
      members_(agreed_members(filter_, settings)),
      model_(filter_.split(filter_.rank() /
                           (filter_.size() / choose_groups(settings, filter_.size())))),
      coupling_(filter_.split(model_.rank())),
      threads_(choose_threads(filter_, settings)),
      sharing_(agreed_sharing(filter_, settings.sharing)),
      failure_timeout_(settings.failure_timeout),
      check_each_member_(settings.check_each_member) {}

}  // namespace covey
