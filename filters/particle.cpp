#include <cmath>
#include "filters/likelihood.hpp"
#include "filters/methods.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// A regularised particle filter: Musso et al. (2001). It resamples systematically in each
/// analysis, and adds Gaussian noise with the weighted covariance to every copy but the first.
class Particle : public Filter {
 public:
  Particle(double bandwidth, double tempering) : bandwidth_(bandwidth), tempering_(tempering) {}

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.localizable = false;
    traits.kalman_mean = false;
    traits.draws_random_numbers = true;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    w_.resize(m);
    likelihood_weights(problem, tempered_power(problem, tempering_, w_), w_);
    prepare_noise();
    weights.transform.set_identity(m, 0);

    const double offset = problem.random.uniform(m, 0);
    Index parent = 0;
    Index previous = -1;
    double reached = w_[0];
    for (Index k = 0; k < m; ++k) {
      while (parent < m - 1 && reached < (double(k) + offset) / double(m)) reached += w_[++parent];
      weights.transform(parent, k) = 1;
      if (parent == previous) add_noise(problem.random, k, weights.transform);
      previous = parent;
    }
    // Inflation acts on the transform, so the shift of the mean must not stay in it.
    for (Index i = 0; i < m; ++i) weights.mean[i] = centre(weights.transform.row(i), 1).mean;
  }

 private:
  /// The unbiased covariance divides by 1 − Σw², which vanishes when one member has all the weight.
  /// Then the noise takes the forecast's covariance, so that the ensemble does not collapse.
  void prepare_noise() {
    const auto m = double(w_.size());
    double rest = 1;
    for (const double weight : w_) rest -= weight * weight;
    centre_ = w_;
    if (rest < 1e-10) {
      std::ranges::fill(centre_, 1 / m);
      rest = 1 - 1 / m;
    }
    scales_ = centre_;
    for (double& scale : scales_) scale = bandwidth_ * std::sqrt(scale / rest);
  }

  void add_noise(const Random& random, Index member, Matrix& transform) {
    noise_.resize(w_.size());
    random.fill_normal(member, 0, noise_);
    double sum = 0;
    for (Index i = 0; i < transform.rows(); ++i) sum += scales_[i] * noise_[i];
    for (Index i = 0; i < transform.rows(); ++i) {
      transform(i, member) += scales_[i] * noise_[i] - centre_[i] * sum;
    }
  }

  double bandwidth_;
  double tempering_;
  std::vector<double> w_, centre_, scales_, noise_;
};

}  // namespace

std::unique_ptr<Filter> make_particle(const Config& config) {
  reject_other_keys(config, "filter.bandwidth");
  return std::make_unique<Particle>(config.number("filter.bandwidth"),
                                    config.number("filter.tempering"));
}

}  // namespace covey
