#include <cmath>
#include "filters/kalman_mean.hpp"
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The ensemble adjustment Kalman filter of Anderson (2001) for all observations at once: Livings
/// et al. (2008), eq. 55, T = W C (I + Γ)^-1/2 Wᵀ. W holds the right singular vectors of X', and
/// C Γ Cᵀ = Wᵀ SᵀS W / (m − 1). Directions in which X' vanishes are left as they are.
class BatchEakf : public Filter {
 public:
  FilterTraits traits() const override {
    FilterTraits traits;
    traits.needs_state_gram = true;
    traits.localizable = false;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    kalman_.solve(problem, weights.mean);
    const Index rank = find_singular_vectors(problem.state_gram);
    if (rank == 0) {
      weights.transform.set_identity(m);
      return;
    }
    multiply(problem.gram, w_, product_);
    multiply_symmetric(w_, product_, inner_);
    spectrum_.decompose(inner_);
    const Matrix& c = spectrum_.vectors();
    for (Index j = 0; j < rank; ++j) {
      // Of the two signs of an eigenvector, take the one that moves the members less.
      const double factor =
          std::copysign(1 / std::sqrt(1 + spectrum_.values()[j] / double(m - 1)), c(j, j));
      for (Index i = 0; i < rank; ++i) inner_(i, j) = factor * c(i, j) - (i == j ? 1 : 0);
    }
    multiply(w_, inner_, product_);
    inner_.reshape(rank, m);
    transpose(w_.data(), w_.stride(), m, rank, inner_.data(), inner_.stride());
    multiply(product_, inner_, weights.transform);
    for (Index i = 0; i < m; ++i) weights.transform(i, i) += 1;
  }

 private:
  /// Sets W to the singular vectors that stand out from rounding, and returns their number.
  Index find_singular_vectors(const Matrix& state_gram) {
    const Index m = state_gram.rows();
    spectrum_.decompose(state_gram);
    const double noise = 1e-14 * double(m) * spectrum_.values().back();
    const Index rank =
        std::ranges::count_if(spectrum_.values(), [=](double value) { return value > noise; });
    w_.reshape(m, rank);
    for (Index i = 0; i < m; ++i) {
      std::ranges::copy(spectrum_.vectors().row(i).last(rank), w_.row(i).begin());
    }
    return rank;
  }

  KalmanMean kalman_;
  Spectrum spectrum_;
  Matrix w_, product_, inner_;
};

}  // namespace

std::unique_ptr<Filter> make_eakf_batch(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<BatchEakf>();
}

}  // namespace covey
