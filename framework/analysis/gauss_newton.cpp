#include "framework/analysis/gauss_newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "framework/algebra/decompositions.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {
namespace {

/// Packs a problem as the weights W = I + SᵀS + Sᵀd 1ᵀ. So `Analysis::solve` does the search, the
/// tapering and the sums for each place, and a place out of reach has the identity.
class PackedSums : public Filter {
 public:
  void solve(const EnsembleProblem& problem, Weights& weights) override {
    std::ranges::copy(problem.innovation, weights.mean.begin());
    combine(weights.transform, 1, problem.gram, 0, problem.gram, 1);
  }
};

AnalysisSettings for_sums(const AnalysisSettings& settings) {
  return {.members = settings.members, .localization = settings.localization, .make_filter = [] {
            return std::make_unique<PackedSums>();
          }};
}

/// Splits W = T + w 1ᵀ, where T 1 = 1, and leaves T in its place.
void split(Matrix& weights, std::vector<double>& mean) {
  const Index m = weights.columns();
  mean.resize(m);
  for (Index i = 0; i < m; ++i) {
    const std::span<double> row = weights.row(i);
    mean[i] = (std::accumulate(row.begin(), row.end(), 0.0) - 1) / double(m);
    for (double& weight : row) weight -= mean[i];
  }
}

/// A Transform leaves out the first row of W, as each column sums to one.
void read(const Transform& transform, Matrix& weights) {
  const Index m = transform.combination.rows();
  weights.set_identity(m, 0);
  std::ranges::fill(weights.row(0), 1.0);
  for (Index i = 1; i < m; ++i) {
    std::ranges::copy(transform.combination.row(i - 1), weights.row(i).begin());
    combine(weights.data(), 1, weights.data(), -1, &weights(i, 0), m);
  }
}

/// Returns false for the identity.
bool read(ColumnWeights& columns, std::size_t group, Index point, Matrix& weights) {
  const Index m = columns.values().members();
  weights.reshape(m, m);
  bool changes = false;
  for (Index i = 0; i < m; ++i) {
    const Index row = columns.groups()[group].levels[i].row(point);
    for (Index j = 0; j < m; ++j) {
      weights(i, j) = columns.values().member(j)[row];
      changes = changes || weights(i, j) != (i == j ? 1 : 0);
    }
  }
  return changes;
}

void write(const Matrix& weights, ColumnWeights& columns, std::size_t group, Index point) {
  for (Index i = 0; i < weights.rows(); ++i) {
    const Index row = columns.groups()[group].levels[i].row(point);
    for (Index j = 0; j < weights.rows(); ++j) columns.values().member(j)[row] = weights(i, j);
  }
}

}  // namespace

GaussNewton::GaussNewton(const TaskGroups& groups, const Layout& layout,
                         const AnalysisSettings& settings, Logger log)
    : groups_(groups), layout_(layout), sums_(groups, layout, for_sums(settings), std::move(log)) {
  for (int thread = 0; thread < groups.threads(); ++thread)
    workers_.push_back({Solver(settings.make_filter(), settings.fast)});
}

void GaussNewton::begin() { iterate_.reset(); }

void GaussNewton::accept() { iterate_ = std::exchange(next_, {}); }

double GaussNewton::change() const {
  double largest = 0;
  for (const Worker& worker : workers_) largest = std::max(largest, worker.change);
  return std::sqrt(groups_.filter().reduced(largest, Reduction::maximum));
}

// G ← T⁻¹ G T⁻¹ and b ← T⁻¹ b + G w, for G = SᵀS in `weights` and b = Sᵀd in `innovation`.
void GaussNewton::Worker::undo_transform(Matrix& iterate) {
  const Index m = iterate.rows();
  split(iterate, mean);
  if (!cholesky(iterate)) {
    throw DivergenceError(
        "the iterations of ienks have left the ensemble no spread; try a shorter filter.window, "
        "fewer filter.iterations or a larger localization.radius");
  }
  factor.set_identity(m);
  solve_lower(iterate, factor);
  multiply_symmetric(factor, factor, inverse);
  multiply(weights, inverse, product);
  multiply_symmetric(inverse, product, weights);
  next_mean.assign(m, 0);
  for (Index k = 0; k < m; ++k) {
    combine(next_mean.data(), 1, next_mean.data(), innovation[k], &inverse(k, 0), m);
    combine(next_mean.data(), 1, next_mean.data(), mean[k], &weights(k, 0), m);
  }
  std::swap(innovation, next_mean);
}

void GaussNewton::Worker::step(const AnalysisProblem& problem, Matrix* iterate) {
  const Index m = problem.members;
  split(weights, innovation);
  combine(weights, 1, weights, 0, weights, -1);
  mean.assign(m, 0);
  if (iterate != nullptr) undo_transform(*iterate);
  sums.reshape(m + 1, m);
  for (Index k = 0; k < m; ++k) std::ranges::copy(weights.row(k), sums.row(k).begin());
  std::ranges::copy(innovation, sums.row(m).begin());
  solver.solve_sums(problem, sums, m);
  read(solver.transform(), weights);

  product = weights;
  split(product, next_mean);
  combine(mean.data(), 1, next_mean.data(), -1, mean.data(), m);
  // Δwᵀ A Δw, where A⁻¹ is the analysis covariance of w.
  const double prior = problem.settings.prior;
  double length = double(m - 1) / (prior * prior) * squared_norm(mean);
  for (Index k = 0; k < m; ++k)
    length += mean[k] * std::inner_product(mean.begin(), mean.end(), &sums(k, 0), 0.0);
  change = std::max(change, length);
}

// Beside localized fields, a parameter's T is not what has shrunk the observed anomalies, and
// undoing it would make the same observations count again in every round. It keeps its first step.
void GaussNewton::step_globally(const AnalysisProblem& problem) {
  std::vector<Transform>& transforms = next_.global.transforms;
  const bool beside_columns = std::ranges::any_of(next_.groups, &LevelGroup::localized);
  if (iterate_ && iterate_->global.of_group != next_.global.of_group)
    throw DivergenceError("in the iterations of ienks, a set has lost all its equivalents");
  if (beside_columns && !iterate_) parameter_sums_ = transforms;
  Worker& worker = workers_[0];
  Matrix iterate;
  for (std::size_t t = 0; t < transforms.size(); ++t) {
    read(beside_columns ? parameter_sums_[t] : transforms[t], worker.weights);
    const bool undoes = iterate_ && !beside_columns;
    if (undoes) read(iterate_->global.transforms[t], iterate);
    worker.step(problem, undoes ? &iterate : nullptr);
    transforms[t] = worker.solver.transform();
  }
  if (beside_columns) worker.change = 0;
}

void GaussNewton::step_locally(const AnalysisProblem& problem) {
  ColumnWeights& columns = *next_.columns;
  for (std::size_t g = 0; g < columns.groups().size(); ++g) {
    const Index points = columns.groups()[g].levels[0].rows().size();
    parallel_for(points, 64, groups_.threads(), [&](Range part, int thread) {
      Worker& worker = workers_[thread];
      Matrix iterate;
      for (Index point = part.begin; point < part.end; ++point) {
        if (!read(columns, g, point, worker.weights)) continue;
        const bool undoes = iterate_ && read(*iterate_->columns, g, point, iterate);
        worker.step(problem, undoes ? &iterate : nullptr);
        write(worker.weights, columns, g, point);
      }
    });
  }
}

Index GaussNewton::step(std::vector<ObservedSet>& sets, Index cycle,
                        const AnalysisSettings& settings, Ensemble& prior, Profile& profile) {
  for (Worker& worker : workers_) worker.change = 0;
  next_ = {};
  next_ = sums_.solve(sets, cycle, prior, profile);
  if (next_.used == 0) return 0;
  {
    const Timed timed(profile, Phase::solve, groups_.filter());
    Matrix rotation;
    if (settings.rotation != Rotation::none) {
      random_rotation(settings.rotation, settings.members, Random(settings.seed, "rotation", cycle),
                      rotation);
    }
    const AnalysisProblem problem{settings,
                                  sets,
                                  settings.members,
                                  sums_.width(),
                                  Random(settings.seed, "filter", cycle),
                                  rotation,
                                  {layout_, settings.localization, sets}};
    groups_.filter().together([&] {
      step_globally(problem);
      if (next_.columns) step_locally(problem);
    });
  }
  sums_.apply(next_, prior, profile);
  return next_.used;
}

}  // namespace covey
