#include "framework/analysis/analysis.hpp"

#include <fmt/core.h>

#include <utility>

#include "framework/analysis/global.hpp"
#include "framework/base/suggest.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {
namespace {

std::unique_ptr<Filter> make_filter(const Config& config, const FilterRegistry& filters) {
  const std::string method = config.text("filter.method");
  if (const auto entry = filters.find(method); entry != filters.end()) return entry->second(config);
  std::vector<std::string> names{"enoi"};
  for (const auto& [name, factory] : filters) names.push_back(name);
  config.reject("filter.method", expected_one_of(method, names));
}

}  // namespace

Analysis::Analysis(const TaskGroups& groups, const Layout& layout, const Config& config,
                   const AnalysisSettings& settings, const FilterRegistry& filters,
                   const Logger& log)
    : groups_(groups), layout_(layout), settings_(settings), log_(log) {
  if (settings.members < 2) {
    config.reject("ensemble.members", "expected at least 2, unless filter.method is \"enoi\"");
  }
  for (int thread = 0; thread < groups.threads(); ++thread) {
    std::unique_ptr<Filter> filter = make_filter(config, filters);
    if (config.flag("filter.check")) filter = checked(std::move(filter));
    solvers_.emplace_back(std::move(filter));
  }
  const FilterTraits& traits = solvers_[0].traits();
  if (settings_.localization.radius > 0 && (!traits.localizable || traits.needs_state_gram)) {
    config.reject("localization.radius",
                  fmt::format("this form of {} has no local analysis: the transforms of "
                              "neighbouring columns would not fit together",
                              config.text("filter.method")));
  }
  if (!log || !groups.filter().root()) return;
  if (!traits.warning.empty()) log(Severity::warning, traits.warning);
  if (settings_.rotation == Rotation::random) {
    log(Severity::warning,
        "filter.rotation = \"random\" is biased: it shifts the ensemble mean and loses spread "
        "(Sakov and Oke 2008); \"mean-preserving\" does not");
  }
}

Index Analysis::width() const {
  return settings_.members * (solvers_[0].traits().needs_perturbations ? 2 : 1) + 1;
}

void Analysis::perturb(std::vector<ObservedSet>& sets, Index cycle) const {
  const std::size_t m = settings_.members;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const Random random(settings_.seed, fmt::format("perturbations of set {}", s), cycle);
    for (Index o = 0; o < sets[s].size(); ++o) {
      const std::span<double> perturbations(sets[s].row(o) + m + 1, m);
      random.fill_normal(sets[s].set.ids[o], 0, perturbations);
      centre(perturbations, 1);
    }
  }
}

Index Analysis::run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble,
                    Profile& profile) {
  const Communicator& all = groups_.filter();
  Index used = 0;
  for (const ObservedSet& observed : sets) {
    for (Index o = 0; o < observed.size(); ++o) used += observed.used(o) ? 1 : 0;
  }
  used = all.reduced(used, Reduction::sum);
  if (settings_.localization.radius > 0 && !local_) {
    const Timed timed(profile, Phase::search, all);
    all.together([&] { local_.emplace(groups_, layout_, solvers_, settings_.members); });
  }
  if (used == 0) return 0;
  for (const ObservedSet& observed : sets) {
    if (local_ || observed.set.radius == 0 || !log_ || !all.root()) continue;
    std::exchange(log_, {})(
        Severity::warning,
        fmt::format("observations {}: without localization.radius the analysis is global, and "
                    "this set's radius has no effect",
                    observed.set.name));
  }

  const Index m = settings_.members;
  {
    const Timed timed(profile, Phase::solve, all);
    if (solvers_[0].traits().needs_perturbations) perturb(sets, cycle);
    if (settings_.rotation != Rotation::none) {
      random_rotation(settings_.rotation, m, Random(settings_.seed, "rotation", cycle), rotation_);
    }
  }
  const AnalysisProblem problem{
      settings_, sets, m, width(), Random(settings_.seed, "filter", cycle), rotation_};
  const std::vector<LevelGroup> level_groups = group_levels(layout_, problem);
  if (solvers_[0].serial() != nullptr) check_serial_sets(all, problem, level_groups);
  analyse_globally(groups_, layout_, problem, level_groups, solvers_[0], ensemble, profile);
  if (local_) local_->run(problem, level_groups, ensemble, profile);
  return used;
}

}  // namespace covey
