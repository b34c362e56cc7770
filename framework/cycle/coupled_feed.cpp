#include "framework/cycle/coupled_feed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "framework/cycle/set_shares.hpp"

namespace covey {

CoupledFeed::CoupledFeed(const TaskGroups& groups, const ObservationSource& source,
                         std::vector<ObservationFileSettings> files,
                         const std::vector<StateField>& fields, const Geometry& geometry,
                         const Schedule& schedule, const ModelTime& time, Logger log)
    : groups_(groups),
      source_(source),
      fields_(fields),
      spherical_(geometry.spherical),
      log_(std::move(log)) {
  groups.filter().together([&] {
    name_sets(files);
    for (ObservationFileSettings& table : files)
      files_.emplace_back(groups, std::move(table), schedule, time, log_);
  });
}

std::vector<Observations> CoupledFeed::from_callback(Index step) const {
  std::vector<Observations> sets;
  std::exception_ptr failure;
  try {
    if (source_) std::ranges::move(source_(step), std::back_inserter(sets));
  } catch (...) {
    failure = std::make_exception_ptr(
        Error(fmt::format("the observations of step {} on rank {}: {}", step,
                          groups_.filter().rank(), describe(std::current_exception()))));
  }
  groups_.filter().agree(failure, groups_.failure_timeout(), log_);
  return sets;
}

void CoupledFeed::compare_copies(const std::vector<Observations>& sets, Index step) const {
  const Communicator& all = groups_.filter();
  if (all.size() == 1) return;
  // What each set is, and what it holds. The Observer names what differs in size or in kind.
  std::vector<std::array<std::uint64_t, 2>> own;
  for (const Observations& set : sets) {
    const std::string kind =
        fmt::format("{} {} {} {}", set.name, set.field(), set.replicated, set.values.size());
    own.push_back({std::hash<std::string>()(kind), checksum_of(set)});
  }
  auto of_first_group = own;
  auto of_first_rank = own;
  groups_.coupling().broadcast(of_first_group);
  all.broadcast(of_first_rank);
  all.together([&] {
    for (std::size_t s = 0; s < sets.size(); ++s) {
      const auto& first = sets[s].replicated ? of_first_rank : of_first_group;
      if (first.size() != own.size() || first[s][0] != own[s][0] || first[s] == own[s]) continue;
      throw InputError(fmt::format(
          "observations {} of step {}: rank {} gives other values, errors or places than {}; "
          "expected the same {}, so any noise needs one seed for all",
          sets[s].name, step, all.rank(), sets[s].replicated ? "rank 0" : "the first group",
          sets[s].replicated ? "replicated set on every rank" : "in every group"));
    }
  });
}

ObservationFeed::Sets CoupledFeed::sets(Index step) {
  std::vector<Observations> all = from_callback(step);
  complete_shares(groups_, all);
  compare_copies(all, step);
  for (FileSeries& files : files_)
    std::ranges::move(files.sets(step, {fields_, spherical_}), std::back_inserter(all));
  const auto filled = [](const Observations& set) { return !set.values.empty(); };
  if (!groups_.filter().any(std::ranges::any_of(all, filled))) return std::nullopt;
  // With a placeholder, a rank that gives no set fails in the sets' check, and all with it.
  if (all.empty())
    all.emplace_back(ObservationSet{.name = "(none given)", .observe = Selection{fields_[0].name}});
  return all;
}

}  // namespace covey
