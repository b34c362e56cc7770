#include "filters/kalman_mean.hpp"
#include "filters/methods.hpp"
#include "framework/kernels/closed_form.hpp"
#include "framework/kernels/products.hpp"

namespace covey {
namespace {

/// The EnKF with perturbed observations: Burgers et al. (1998). The anomalies become
/// X' + K (E − S) with K = X' A Sᵀ, so the transform is A ((m − 1) I + SᵀE).
class Enkf : public Filter, public HasClosedForm {
 public:
  ClosedForm closed_form() const override { return ClosedForm::perturbed_gain; }

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.needs_perturbations = true;
    traits.kalman_spread = false;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    right_ = problem.perturbations;
    for (Index i = 0; i < m; ++i) right_(i, i) += double(m - 1);
    multiply(kalman_.solve(problem, weights.mean), right_, weights.transform);
  }

 private:
  KalmanMean kalman_;
  Matrix right_;
};

}  // namespace

std::unique_ptr<Filter> make_enkf(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<Enkf>();
}

}  // namespace covey
