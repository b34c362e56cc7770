#include "framework/stages/impact.hpp"

#include <algorithm>
#include <cmath>

#include "framework/algebra/decompositions.hpp"
#include "framework/analysis/ordered_sums.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// SᵀS or S Sᵀ, whichever is smaller.
Matrix smaller_gram(Matrix s) {
  Matrix gram;
  if (s.rows() < s.columns()) {
    gram.reshape(s.columns(), s.rows());
    transpose(s.data(), s.stride(), s.rows(), s.columns(), gram.data(), gram.stride());
    std::swap(s, gram);
  }
  multiply_symmetric(s, s, gram);
  return gram;
}

}  // namespace

Impact::Impact(const StageContext& context)
    : state_(context.state),
      settings_(context.settings.analysis),
      walk_(state_.groups, state_.layout),
      maps_(state_.ensemble.rows(), 2) {}

// With I + G = L Lᵀ, DFS = tr(L⁻¹ G L⁻ᵀ). Unlike n − tr((I + G)⁻¹), that holds for a tiny G too.
void Impact::record(Matrix gram, const LevelGroup& group, Range points) {
  const Index n = gram.rows();
  Matrix factor(n, n);
  combine(factor, 1, gram, 0, gram, 1);
  if (!cholesky(factor)) throw DivergenceError("the analysis has overflowed");
  Matrix inverse;
  inverse.set_identity(n);
  solve_lower(factor, inverse);
  multiply(inverse, gram, factor);
  double trace = 0;
  double signal = 0;
  for (Index i = 0; i < n; ++i) {
    trace += gram(i, i);
    for (Index j = 0; j <= i; ++j) signal += factor(i, j) * inverse(i, j);
  }
  for (const LevelRows& level : group.levels) {
    for (Index point = points.begin; signal > 0 && point < points.end; ++point) {
      if (!state_.layout.active(level.row(point))) continue;
      maps_.member(0)[level.row(point)] = signal;
      maps_.member(1)[level.row(point)] = std::sqrt(std::max(trace / signal, 1.0)) - 1;
    }
  }
}

void Impact::measure_globally(const AnalysisProblem& problem, const LevelGroup& group,
                              const std::vector<const double*>& rows) {
  const Communicator& all = state_.groups.filter();
  const std::vector<Site> sites = sites_in_one_place(walk_.space(), problem.sets);
  std::vector<OrderedRow> ordered;
  for (std::size_t n = 0; n < sites.size(); ++n) {
    if (group.sets[sites[n].set]) ordered.push_back({sites[n].set, sites[n].id, rows[n]});
  }
  if (!all.any(!ordered.empty())) return;
  Matrix sums = ordered_sums(all, std::move(ordered), problem.width, problem.members, problem.sets,
                             state_.groups.threads());
  sums.reshape(problem.members, problem.members);
  all.together([&] { record(sums, group, {0, group.levels[0].rows().size()}); });
}

void Impact::before(StageInput& input) {
  for (Index row = 0; row < maps_.rows(); ++row)
    maps_.member(0)[row] = maps_.member(1)[row] = state_.layout.active(row) ? 0 : std::nan("");
  const Index size = input.covariance.size();
  const OwnRows own(state_.groups.filter(), input.sets, size + 1,
                    [&](std::size_t s, Index o, double* row) { input.covariance.root(s, o, row); });
  const Matrix no_rotation;
  const AnalysisProblem problem{settings_,
                                input.sets,
                                size,
                                size + 1,
                                Random(0, ""),
                                no_rotation,
                                {state_.layout, settings_.localization, input.sets}};
  std::vector<LevelGroup> groups = group_levels(state_.layout, problem);
  for (const LevelGroup& group : groups) {
    if (!group.localized) measure_globally(problem, group, own.rows);
  }
  std::erase_if(groups, [](const LevelGroup& group) { return !group.localized; });
  walk_.run(problem, groups, own.rows, size,
            [&](const LevelGroup& group, Range points, std::span<const Reaching> reaching) {
              if (reaching.empty()) return;
              record(smaller_gram(tapered_rows(input.sets, reaching, size)), group, points);
            });
}

StageKind impact_stage() {
  return {[](const PipelineSettings& settings) { return settings.impact; },
          [](const PipelineSettings&) { return 16.0; }, make_stage<Impact>};
}

}  // namespace covey
