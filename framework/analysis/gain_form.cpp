// The gain-form ETKF with a modulated ensemble: Bishop, Whitaker and Lei (2017).
#include <algorithm>
#include <cmath>

#include "framework/algebra/decompositions.hpp"
#include "framework/analysis/column_walk.hpp"
#include "framework/analysis/value_route.hpp"
#include "framework/analysis/vertical_modes.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// A value's anomalies X, times each of K vertical modes and over √(m − 1), are Z, and Z Zᵀ is the
/// tapered covariance. `rows` are [S Y d]: H Z, H X and the innovations, whitened and tapered. With
/// SᵀS = C Γ Cᵀ and q = √(1 + Γ), member j gains Z times column j of the result,
///
///     C (q⁻² Cᵀ Sᵀ d 1ᵀ − (q + q²)⁻¹ Cᵀ Sᵀ Y).
///
/// As f(SᵀS) Sᵀ = Sᵀ f(S Sᵀ), it decomposes the smaller of the two.
Matrix gain_weights(const Matrix& rows, Index m) {
  const Index p = rows.rows();
  const Index size = rows.columns() - m - 1;
  Matrix s(p, size);
  Matrix right(p, m + 1);
  for (Index n = 0; n < p; ++n) {
    std::ranges::copy(rows.row(n).first(size), &s(n, 0));
    std::ranges::copy(rows.row(n).last(m + 1), &right(n, 0));
  }
  Matrix gram;
  Matrix product;
  if (p < size) {
    product.reshape(size, p);
    transpose(s.data(), s.stride(), p, size, product.data(), product.stride());
    multiply_symmetric(product, product, gram);
  } else {
    multiply_symmetric(s, s, gram);
    multiply_transposed(s, right, product);
    std::swap(right, product);
  }
  std::vector<double> values;
  Matrix vectors;
  symmetric_eigen(gram, values, vectors);
  multiply_transposed(vectors, right, product);
  Matrix scaled(product.rows(), m);
  for (Index i = 0; i < scaled.rows(); ++i) {
    const double q = std::sqrt(1 + std::max(values[i], 0.0));
    for (Index j = 0; j < m; ++j) scaled(i, j) = (product(i, m) / q - product(i, j) / (1 + q)) / q;
  }
  multiply(vectors, scaled, product);
  if (p >= size) return product;
  multiply_transposed(s, product, scaled);
  return scaled;
}

class GainFormRoute : public ValueRoute {
 public:
  GainFormRoute(const TaskGroups& groups, const Layout& layout, const AnalysisSettings& settings)
      : ranks_(groups.filter()), layout_(layout), modes_(layout, settings), walk_(groups, layout) {}

  void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
           Ensemble& ensemble) override {
    const Index m = problem.members;
    const Index size = modes_.size() * m;
    const double prior = problem.settings.prior;
    const OwnRows own(ranks_, problem.sets, size + m + 1, [&](std::size_t s, Index o, double* row) {
      const ObservedSet& observed = problem.sets[s];
      observed.whiten_modulated(o, m, prior / std::sqrt(double(m - 1)), row);
      combine(row + size, prior, observed.row(o), 0, observed.row(o), m);
      row[size + m] = observed.row(o)[m];
    });
    walk_.run(problem, level_groups, own.rows, size + m + 1,
              [&](const LevelGroup& group, Range points, std::span<const Reaching> reaching) {
                if (!reaching.empty()) analyse(problem, group, points, reaching, ensemble);
              });
  }

 private:
  void analyse(const AnalysisProblem& problem, const LevelGroup& group, Range points,
               std::span<const Reaching> reaching, Ensemble& ensemble) const {
    const Index m = problem.members;
    const Matrix weights =
        gain_weights(tapered_rows(problem.sets, reaching, (modes_.size() + 1) * m + 1), m);
    std::vector<double> z(weights.rows());
    Matrix increments(1, m);
    const auto update = [&](const LevelRows& level, std::span<double> x) {
      const std::vector<double>& modes = modes_.at(level);
      for (Index k = 0; k < modes_.size(); ++k)
        combine(&z[k * m], modes[k] / std::sqrt(double(m - 1)), x.data(), 0, x.data(), m);
      multiply({1, weights.rows(), m, Left{z.data(), 0, 1}, weights.data(), weights.stride(),
                increments.data(), increments.stride()});
      combine(x.data(), 1, x.data(), 1, increments.data(), m);
    };
    analyse_values(problem, layout_.mask(), group, points, ensemble, update);
  }

  const Communicator& ranks_;
  const Layout& layout_;
  VerticalModes modes_;
  ColumnWalk walk_;
};

}  // namespace

std::unique_ptr<ValueRoute> make_gain_form_route(const TaskGroups& groups, const Layout& layout,
                                                 const AnalysisSettings& settings) {
  return std::make_unique<GainFormRoute>(groups, layout, settings);
}

}  // namespace covey
