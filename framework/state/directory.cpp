#include "framework/state/directory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/parallel/exchange.hpp"

namespace covey {

Directory::Directory(const Communicator& communicator, const Grid& grid)
    : communicator_(communicator), size_(grid.nx * grid.ny) {
  std::vector<int> keepers;
  Range kept;
  for (Index point = 0; point < grid.points();) {
    const Index global = grid.global_point(point);
    if (!kept.contains(global) || own_.back().points.end != global) {
      keepers.push_back(keeper(global));
      kept = share(size_, communicator.size(), keepers.back());
      own_.push_back({{global, global}, {communicator.rank(), point}});
    }
    const GridBlock& block = grid.block_of(point);
    const Index in_row =
        block.x.indices.empty() ? block.x.size - (point - block.first) % block.x.size : 1;
    const Index count = std::min({in_row, grid.points() - point, kept.end - global});
    own_.back().points.end += count;
    point += count;
  }
  runs_ = Exchange(communicator, keepers).forward(own_);
  for (std::vector<Run>* runs : {&own_, &runs_}) {
    std::ranges::sort(*runs, {}, [](const Run& run) { return run.points.begin; });
  }
  communicator.together([&] {
    for (std::size_t r = 1; r < runs_.size(); ++r) {
      if (runs_[r].points.begin >= runs_[r - 1].points.end) continue;
      throw InputError(fmt::format("ranks {} and {} both own the global point {}",
                                   runs_[r - 1].first.rank, runs_[r].first.rank,
                                   runs_[r].points.begin));
    }
  });
}

Directory::Location Directory::find(const std::vector<Run>& runs, Index global_point) {
  const auto run =
      std::ranges::upper_bound(runs, global_point, {}, [](const Run& r) { return r.points.end; });
  if (run == runs.end() || !run->points.contains(global_point)) return {-1, 0};
  return {run->first.rank, run->first.point + global_point - run->points.begin};
}

std::vector<Directory::Location> Directory::locate(const std::vector<Index>& global_points) const {
  std::vector<Location> locations;
  locations.reserve(global_points.size());
  std::vector<Index> asked;
  std::vector<int> keepers;
  for (const Index global : global_points) {
    if (locations.emplace_back(find(own_, global)).rank >= 0) continue;
    asked.push_back(global);
    keepers.push_back(keeper(global));
  }
  const Exchange exchange(communicator_, keepers);
  std::vector<Location> answers;
  answers.reserve(exchange.received());
  for (const Index global : exchange.forward(asked)) answers.push_back(find(runs_, global));
  answers = exchange.reverse(answers);
  auto answer = answers.begin();
  for (Location& location : locations) {
    if (location.rank < 0) location = *answer++;
  }
  return locations;
}

}  // namespace covey
