#include "framework/cycle/coupled_feed.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/observations/files.hpp"

namespace covey {

CoupledFeed::CoupledFeed(const TaskGroups& groups, const ObservationSource& source,
                         std::vector<ObservationFileSettings> files,
                         const std::vector<StateField>& fields, const Geometry& geometry,
                         Logger log)
    : groups_(groups),
      source_(source),
      files_(std::move(files)),
      fields_(fields),
      spherical_(geometry.spherical),
      log_(std::move(log)) {}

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

std::vector<Observations> CoupledFeed::from_files(Index step) const {
  constexpr std::string_view placeholder = "{step}";
  std::vector<ObservationFileSettings> files = files_;
  for (ObservationFileSettings& file : files) {
    for (std::string& path : file.paths) {
      const std::size_t at = path.find(placeholder);
      if (at != std::string::npos) path.replace(at, placeholder.size(), std::to_string(step));
    }
  }
  std::vector<Observations> sets;
  groups_.filter().together([&] {  // a group's ranks fail together, so none is left waiting
    sets = read_observations(files, groups_.model(),
                             {fields_, spherical_, groups_.group() == 0 ? log_ : Logger()});
  });
  return sets;
}

ObservationFeed::Sets CoupledFeed::sets(Index step) {
  std::vector<Observations> all = from_callback(step);
  if (!files_.empty()) std::ranges::move(from_files(step), std::back_inserter(all));
  const auto filled = [](const Observations& set) { return !set.values.empty(); };
  if (!groups_.filter().any(std::ranges::any_of(all, filled))) return std::nullopt;
  // With a placeholder, a rank that gives no set fails in the sets' check, and all with it.
  if (all.empty())
    all.emplace_back(ObservationSet{.name = "(none given)", .observe = Selection{fields_[0].name}});
  return all;
}

}  // namespace covey
