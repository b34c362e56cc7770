#include "framework/state/directory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/parallel/exchange.hpp"

namespace covey {

Directory::Directory(const Communicator& communicator, const Grid& grid)
    : communicator_(communicator), size_(grid.nx * grid.ny) {
  std::vector<Run> own;
  std::vector<int> keepers;
  Range kept;
  for (Index point = 0; point < grid.points(); ++point) {
    const Index global = grid.global_point(point);
    if (!kept.contains(global) || own.back().points.end != global) {
      keepers.push_back(keeper(global));
      kept = share(size_, communicator.size(), keepers.back());
      own.push_back({{global, global}, {communicator.rank(), point}});
    }
    ++own.back().points.end;
  }
  runs_ = Exchange(communicator, keepers).forward(own);
  std::ranges::sort(runs_, {}, [](const Run& run) { return run.points.begin; });
  communicator.together([&] {
    for (std::size_t r = 1; r < runs_.size(); ++r) {
      if (runs_[r].points.begin >= runs_[r - 1].points.end) continue;
      throw InputError(fmt::format("ranks {} and {} both own the global point {}",
                                   runs_[r - 1].first.rank, runs_[r].first.rank,
                                   runs_[r].points.begin));
    }
  });
}

std::vector<Directory::Location> Directory::locate(const std::vector<Index>& global_points) const {
  std::vector<int> keepers(global_points.size());
  std::ranges::transform(global_points, keepers.begin(), [&](Index at) { return keeper(at); });
  const Exchange exchange(communicator_, keepers);
  std::vector<Location> answers;
  answers.reserve(exchange.received());
  for (const Index global : exchange.forward(global_points)) {
    const auto run =
        std::ranges::upper_bound(runs_, global, {}, [](const Run& r) { return r.points.end; });
    if (run == runs_.end() || !run->points.contains(global)) {
      answers.push_back({-1, 0});
    } else {
      answers.push_back({run->first.rank, run->first.point + global - run->points.begin});
    }
  }
  return exchange.reverse(answers);
}

}  // namespace covey
