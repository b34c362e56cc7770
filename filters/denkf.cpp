#include "filters/kalman_mean.hpp"
#include "filters/methods.hpp"
#include "framework/kernels/closed_form.hpp"

namespace covey {
namespace {

/// The deterministic EnKF, which updates the anomalies with half the Kalman gain: Sakov and Oke
/// (2008, Tellus A). The transform is I − A SᵀS / 2 = (I + (m − 1) A) / 2.
class Denkf : public Filter, public HasClosedForm {
 public:
  ClosedForm closed_form() const override { return ClosedForm::half_gain; }

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.kalman_spread = false;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    const Matrix& a = kalman_.solve(problem, weights.mean);
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < m; ++j) weights.transform(i, j) = double(m - 1) / 2 * a(i, j);
      weights.transform(i, i) += 0.5;
    }
  }

 private:
  KalmanMean kalman_;
};

}  // namespace

std::unique_ptr<Filter> make_denkf(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<Denkf>();
}

}  // namespace covey
