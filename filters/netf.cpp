#include <cmath>
#include "filters/likelihood.hpp"
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The nonlinear ensemble transform filter: Tödter and Ahrens (2015). It gives the ensemble the
/// mean and covariance of the particle weights w, by the transform √m (diag w − w wᵀ)^1/2.
class Netf : public Filter {
 public:
  explicit Netf(double tempering) : tempering_(tempering) {}

  FilterTraits traits() const override { return {.kalman_mean = false}; }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    likelihood_weights(problem, tempered_power(problem, tempering_, weights.mean), weights.mean);
    const std::vector<double>& w = weights.mean;
    covariance_.reshape(m, m);
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < m; ++j) covariance_(i, j) = -w[i] * w[j];
      covariance_(i, i) += w[i];
    }
    spectrum_.decompose(covariance_);
    // The root would magnify rounding in the zero eigenvalues, and shift the mean by it.
    const double noise = 1e-15 * std::ranges::max(w) * double(m);
    spectrum_.evaluate(
        [=](double value) { return value > noise ? std::sqrt(double(m) * value) : 0.0; },
        weights.transform);
  }

 private:
  double tempering_;
  Matrix covariance_;
  Spectrum spectrum_;
};

}  // namespace

std::unique_ptr<Filter> make_netf(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<Netf>(config.number("filter.tempering"));
}

}  // namespace covey
