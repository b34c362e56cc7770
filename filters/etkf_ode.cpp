#include <array>
#include <cmath>
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The Kalman analysis as an ODE: Bergemann et al. (2009), eq. 72. With X'(s) = X' T(s) it reads
/// dT/ds = −T Tᵀ SᵀS T / (2m − 2), T(0) = I, and T(1) is the symmetric transform.
class OdeEtkf : public Filter {
 public:
  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    double stiffness = 1;
    for (Index i = 0; i < m; ++i) stiffness += problem.gram(i, i) / double(m - 1);
    if (!std::isfinite(stiffness)) throw DivergenceError("the analysis has overflowed");

    // No mode decays faster than 1 / (s + 1 / stiffness), so the steps may grow with s.
    weights.transform.set_identity(m);
    for (double s = 0; s < 1;) {
      const double next = std::min(1.0, s + 0.04 * (s + 1 / stiffness));
      runge_kutta_step(problem.gram, next - s, weights.transform);
      s = next;
    }
    coefficients_.resize(m);
    multiply_transposed(weights.transform, problem.innovation, coefficients_);
    for (double& value : coefficients_) value /= double(m - 1);
    multiply(weights.transform, coefficients_, weights.mean);
  }

 private:
  void runge_kutta_step(const Matrix& gram, double length, Matrix& transform) {
    constexpr std::array shares{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    constexpr std::array advances{0.5, 0.5, 1.0, 0.0};
    const Index m = gram.rows();
    const double factor = -length / double(2 * m - 2);
    start_ = transform;
    stage_ = transform;
    for (int k = 0; k < 4; ++k) {
      multiply(gram, stage_, slope_);
      multiply_symmetric(stage_, slope_, inner_);
      multiply(stage_, inner_, slope_);
      for (Index i = 0; i < m; ++i) {
        for (Index j = 0; j < m; ++j) {
          transform(i, j) += shares[k] * factor * slope_(i, j);
          stage_(i, j) = start_(i, j) + advances[k] * factor * slope_(i, j);
        }
      }
    }
  }

  Matrix start_, stage_, inner_, slope_;
  std::vector<double> coefficients_;
};

}  // namespace

std::unique_ptr<Filter> make_etkf_ode(const Config& config) {
  reject_other_keys(config, "dynamics.analysis_steps");
  if (config.has("dynamics.analysis_steps")) return make_factorized_enkf(config);
  return std::make_unique<OdeEtkf>();
}

}  // namespace covey
