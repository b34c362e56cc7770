#include "framework/analysis/global.hpp"

#include "framework/analysis/ordered_sums.hpp"
#include "framework/analysis/serial.hpp"
#include "framework/analysis/shared_solves.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/scalapack.hpp"

namespace covey {
namespace {

Matrix state_gram(const TaskGroups& groups, const Layout& layout, const Ensemble& ensemble) {
  const Index m = ensemble.members();
  Matrix anomalies(layout.rows(), m);
  std::vector<OrderedRow> rows;
  for (Index row = 0; row < layout.rows(); ++row) {
    if (!layout.active(row)) continue;
    for (Index k = 0; k < m; ++k) anomalies(row, k) = ensemble.member(k)[row];
    centre(anomalies.row(row), 1);
    rows.push_back({0, layout.global_index(row), &anomalies(row, 0)});
  }
  return ordered_sums(groups.filter(), std::move(rows), m, m, {}, groups.threads());
}

/// Collective. Returns false if the group has no observations.
bool solve(const TaskGroups& groups, const AnalysisProblem& problem, const LevelGroup& group,
           const Matrix& of_state, Solver& solver, std::string& warning) {
  const Communicator& all = groups.filter();
  const bool can_share = all.size() > 1;
  std::vector<OrderedRow> rows;
  std::vector<std::vector<double>> decorrelated;
  std::vector<double> terms;
  Index count = 0;
  for (Index s = 0; s < std::ssize(problem.sets); ++s) {
    const ObservedSet& observed = problem.sets[s];
    const std::size_t before = rows.size();
    for (Index o = 0; group.sets[s] && o < observed.size(); ++o) {
      if (!observed.used(o)) continue;
      ++count;
      if (!observed.summed[o]) rows.push_back({s, observed.set.ids[o], observed.row(o)});
    }
    if (group.sets[s])
      terms.insert(terms.end(), observed.block_sums.begin(), observed.block_sums.end());
    const auto own = std::span(rows).subspan(before);
    if (can_share && observed.set.correlation &&
        all.reduced(std::ssize(own), Reduction::sum) >= groups.sharing().scalapack_observations &&
        load_scalapack(all, warning)) {
      decorrelated.push_back(shared_decorrelation(all, problem, observed.set, own));
    }
  }
  count = all.reduced(count, Reduction::sum);
  if (count == 0) return false;
  if (solver.serial() != nullptr) {
    solver.adopt(problem, serial_weights(all, *solver.serial(), problem, rows));
    return true;
  }
  if (ReadsShape* filter = solver.shaped()) {
    std::vector<const double*> values(rows.size());
    std::ranges::transform(rows, values.begin(), &OrderedRow::values);
    filter->shape = shape_of(all, values, problem.members);
  }
  const Matrix sums = ordered_sums(all, std::move(rows), problem.width, problem.members,
                                   problem.sets, groups.threads(), std::move(terms));
  if (can_share && problem.settings.fast && solver.traits().symmetric &&
      problem.members >= groups.sharing().scalapack_members && load_scalapack(all, warning)) {
    Weights weights = shared_weights(all, problem, sums);
    all.together([&] { solver.adopt(problem, std::move(weights)); });
  } else {
    all.together([&] { solver.solve_sums(problem, sums, count, of_state); });
  }
  return true;
}

}  // namespace

void solve_globally(const TaskGroups& groups, const Layout& layout, const AnalysisProblem& problem,
                    const std::vector<LevelGroup>& level_groups, const Ensemble& forecast,
                    Solver& solver, GlobalWeights& weights) {
  Matrix of_state;
  if (solver.traits().needs_state_gram) of_state = state_gram(groups, layout, forecast);
  weights.of_group.assign(level_groups.size(), -1);
  const LevelGroup* solved = nullptr;
  int last = -1;
  for (std::size_t g = 0; g < level_groups.size(); ++g) {
    const LevelGroup& group = level_groups[g];
    if (group.localized) continue;
    if (solved == nullptr || solved->sets != group.sets) {
      if (!solve(groups, problem, group, of_state, solver, weights.warning)) continue;
      solved = &group;
      if (++last == std::ssize(weights.transforms)) weights.transforms.emplace_back();
      std::swap(weights.transforms[last], solver.transform());
    }
    weights.of_group[g] = last;
  }
}

}  // namespace covey
