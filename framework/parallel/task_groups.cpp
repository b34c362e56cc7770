#include "framework/parallel/task_groups.hpp"

#include <fmt/core.h>
#include <omp.h>

#include <array>
#include <cstdlib>
#include <numeric>

#include "framework/parallel/node.hpp"

namespace covey {
namespace {

int choose_groups(const ParallelSettings& settings, const Components& components) {
  const int members = settings.members;
  int ranks = 0;
  for (const int size : components.sizes) ranks = std::gcd(ranks, size);
  if (settings.groups == 0) {
    int groups = std::min(ranks, members);
    while (ranks % groups != 0) --groups;
    return groups;
  }
  const int groups = settings.groups;
  if (ranks % groups != 0) {
    settings.origin.reject(
        "parallel.groups",
        components.sizes.size() == 1
            ? fmt::format("expected a divisor of the number of ranks, which is {}", ranks)
            : fmt::format("expected a divisor of the ranks of each component: {}",
                          components.description()));
  }
  if (groups > members) {
    settings.origin.reject("parallel.groups",
                           fmt::format("expected at most the {} members", members));
  }
  return groups;
}

/// Without the key, executables are components unless each would fill whole groups of consecutive
/// ranks: then they are members of one model.
Components choose_components(const Communicator& all, const ParallelSettings& settings) {
  const bool by_program = settings.component.empty() || settings.component == "{program}";
  Components found = find_components(all, by_program ? program_name() : settings.component);
  if (found.names.size() == 1) return found;
  const Components one{.names = {"model"}, .sizes = {all.size()}, .own = 0, .place = all.rank()};
  int groups = 0;
  all.together([&] { groups = choose_groups(settings, one); });
  const int ranks = all.size() / groups;
  const bool fills =
      found.sizes[found.own] % ranks == 0 && found.place % ranks == all.rank() % ranks;
  return all.any(!fills || !settings.component.empty()) ? found : one;
}

/// The ensemble size, once all ranks are known to ask for the same one and the same groups.
int agreed_members(const Communicator& all, const ParallelSettings& settings,
                   const Components& components) {
  const Index members = settings.members;
  Index groups = 0;
  all.together([&] { groups = choose_groups(settings, components); });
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

/// Only the calling thread talks to MPI, but even that needs MPI_THREAD_FUNNELED.
int allowed_threads(int wanted) {
  int support = MPI_THREAD_SINGLE;
  MPI_Query_thread(&support);
  return support < MPI_THREAD_FUNNELED ? 1 : wanted;
}

int own_group(const ParallelSettings& settings, const Components& components) {
  return components.place /
         (components.sizes[components.own] / choose_groups(settings, components));
}

/// That of the first rank, since the ranks must take the same path.
Sharing agreed_sharing(const Communicator& all, Sharing sharing) {
  all.broadcast_bytes(std::as_writable_bytes(std::span(&sharing, 1)), 0);
  return sharing;
}

}  // namespace

TaskGroups::TaskGroups(Communicator parent, const ParallelSettings& settings)
    : filter_(std::move(parent)),
      components_(choose_components(filter_, settings)),
      members_(agreed_members(filter_, settings, components_)),
      model_(filter_.split(own_group(settings, components_), components_.own)),
      coupling_(filter_.split(model_.rank())),
      wanted_threads_(choose_threads(filter_, settings)),
      threads_(allowed_threads(wanted_threads_)),
      sharing_(agreed_sharing(filter_, settings.sharing)),
      failure_timeout_(settings.failure_timeout),
      check_each_member_(settings.check_each_member) {}

}  // namespace covey
