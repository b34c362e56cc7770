#include "filters/kalman_mean.hpp"
#include "filters/methods.hpp"
#include "framework/algebra/decompositions.hpp"
#include "framework/algebra/polar_factor.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// The analysis of the continuous matrix factorization EnKF: Bergemann et al. (2009), section
/// 5.2.2. With X' = Q M, it takes Euler steps of dZ/ds = −Z Zᵀ C Z / (2m − 2) from Z = M, and
/// factorizes after each. It tends to the symmetric ETKF as the steps shrink.
class FactorizedEnkf : public Filter {
 public:
  explicit FactorizedEnkf(Index steps) : steps_(steps) {}

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.needs_state_gram = true;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    mean_.solve(problem, weights.mean);
    Matrix basis;
    deterministic_omega(m, basis);
    PolarFactor polar;
    polar.reset(transposed_product(basis, product(problem.state_gram, basis)));
    const Matrix to_q = product(basis, polar.inverse());
    const Matrix c = transposed_product(to_q, product(problem.gram, to_q));  // eq. 79
    Matrix z = polar.factor;
    for (Index step = 0; step < steps_; ++step) {
      Matrix shrink = transposed_product(z, product(c, z));
      combine(shrink, -1 / double(steps_ * (2 * m - 2)), shrink, 0, shrink, 1);
      const Matrix both = side_by_side(z, product(z, shrink));
      if (!cholesky(shrink)) {
        throw DivergenceError("a step of the analysis has overshot; raise dynamics.analysis_steps");
      }
      z = product(both, polar.follow(transposed_product(both, both)));
    }
    weights.transform = product(product(to_q, z), transposed(basis));
  }

 private:
  Index steps_;
  KalmanMean mean_;
};

}  // namespace

std::unique_ptr<Filter> make_factorized_enkf(const Config& config) {
  return std::make_unique<FactorizedEnkf>(config.integer("dynamics.analysis_steps"));
}

}  // namespace covey
