#include "framework/analysis/analysis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "framework/analysis/global.hpp"
#include "framework/analysis/strided.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

Analysis::Analysis(const TaskGroups& groups, const Layout& layout, AnalysisSettings settings,
                   Logger log)
    : groups_(groups), layout_(layout), settings_(std::move(settings)), log_(std::move(log)) {
  for (int thread = 0; thread < groups.threads(); ++thread)
    solvers_.emplace_back(settings_.make_filter(), settings_.fast);
  by_value_ = make_value_route(groups, layout, settings_, solvers_[0].serial());
}

Analysis::~Analysis() = default;

Index Analysis::width() const {
  return settings_.members * (solvers_[0].traits().needs_perturbations ? 2 : 1) + 1;
}

void Analysis::perturb(std::vector<ObservedSet>& sets, Index cycle) const {
  const std::size_t m = settings_.members;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    if (std::exchange(sets[s].perturbed, cycle) == cycle) continue;
    const Random random(settings_.seed, fmt::format("perturbations of set {}", s), cycle);
    for (Index o = 0; o < sets[s].size(); ++o) {
      const std::span<double> perturbations(sets[s].row(o) + m + 1, m);
      random.fill_normal(sets[s].set.ids[o], 0, perturbations);
      centre(perturbations, 1);
    }
  }
}

void Analysis::warn_of_idle_radius(const std::vector<ObservedSet>& sets) {
  for (const ObservedSet& observed : sets) {
    if (settings_.localization.radius > 0 || observed.set.radius == 0) continue;
    if (!log_ || !groups_.filter().root()) continue;
    std::exchange(log_, {})(
        Severity::warning,
        fmt::format("observations {}: without localization.radius the analysis is global, and "
                    "this set's radius has no effect",
                    observed.set.name));
  }
}

std::optional<AnalysisProblem> Analysis::begin(std::vector<ObservedSet>& sets, Index cycle,
                                               const Ensemble& forecast, AnalysisWeights& weights,
                                               Profile& profile) {
  const Communicator& all = groups_.filter();
  Index used = 0;
  for (const ObservedSet& observed : sets) {
    for (Index o = 0; o < observed.size(); ++o) used += observed.used(o) ? 1 : 0;
  }
  weights.used = all.reduced(used, Reduction::sum);
  if (settings_.localization.radius > 0 && !local_ && !by_value_) {
    const Timed timed(profile, Phase::search, all);
    all.together([&] { local_.emplace(groups_, layout_, solvers_, settings_); });
  }
  if (weights.used == 0) return std::nullopt;
  warn_of_idle_radius(sets);

  const Timed timed(profile, Phase::solve, all);
  const Index m = settings_.members;
  if (solvers_[0].traits().needs_perturbations) perturb(sets, cycle);
  if (settings_.rotation != Rotation::none) {
    random_rotation(settings_.rotation, m, Random(settings_.seed, "rotation", cycle), rotation_);
  }
  AnalysisProblem problem{settings_,
                          sets,
                          m,
                          width(),
                          Random(settings_.seed, "filter", cycle),
                          rotation_,
                          {layout_, settings_.localization, sets}};
  weights.groups = group_levels(layout_, problem);
  if (serial()) check_serial_sets(all, problem, weights.groups);
  if (by_value_) return problem;
  solve_globally(groups_, layout_, problem, weights.groups, forecast, solvers_[0], weights.global);
  if (!weights.global.warning.empty() && log_ && all.root() && !std::exchange(warned_, true))
    log_(Severity::warning, weights.global.warning);
  return problem;
}

AnalysisWeights Analysis::solve(std::vector<ObservedSet>& sets, Index cycle,
                                const Ensemble& forecast, Profile& profile) {
  if (by_value_) {
    throw InputError("rhf, getkf and sampling error correction give a column no one transform");
  }
  AnalysisWeights weights;
  const std::optional<AnalysisProblem> problem = begin(sets, cycle, forecast, weights, profile);
  if (!problem || !local_) return weights;
  groups_.filter().together(
      [&] { weights.columns.emplace(weights.groups, int(settings_.members)); });
  run_locally(*problem, weights.columns->groups(), RowMask(), weights.columns->values(), profile);
  return weights;
}

void Analysis::run_locally(const AnalysisProblem& problem, const std::vector<LevelGroup>& groups,
                           const RowMask& mask, Ensemble& ensemble, Profile& profile) {
  const Localization& localization = settings_.localization;
  if (!localization.strided()) return local_->run(problem, groups, mask, ensemble, profile);
  if (!strided_) {
    const Timed timed(profile, Phase::search, groups_.filter());
    strided_ = std::make_unique<StridedAnalysis>(groups_, layout_, localization, solvers_);
    const auto untapered = [](const LevelGroup& group) { return group.vertical_radii.empty(); };
    if (localization.vertical_stride > 1 && std::ranges::all_of(groups, untapered) && log_ &&
        groups_.filter().root()) {
      log_(Severity::warning,
           "localization.vertical_stride has no effect: without a vertical_radius, all levels of "
           "a column share their weights");
    }
  }
  strided_->run(problem, groups, mask, ensemble, profile);
}

void Analysis::apply(const AnalysisWeights& weights, Ensemble& ensemble, Profile& profile) const {
  const Timed timed(profile, Phase::transform, groups_.filter());
  weights.global.apply(weights.groups, layout_.mask(), ensemble, groups_.threads());
  if (weights.columns)
    weights.columns->apply(weights.groups, layout_.mask(), ensemble, groups_.threads());
}

Index Analysis::run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble,
                    Profile& profile) {
  if (const std::optional<AnalysisProblem> problem =
          begin(sets, cycle, ensemble, weights_, profile)) {
    if (by_value_) {
      const Timed timed(profile, Phase::solve, groups_.filter());
      by_value_->run(*problem, weights_.groups, ensemble);
      return weights_.used;
    }
    apply(weights_, ensemble, profile);
    if (local_) run_locally(*problem, weights_.groups, layout_.mask(), ensemble, profile);
  }
  return weights_.used;
}

}  // namespace covey
