#include <cmath>
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The filter of Whitaker and Hamill (2002) for all observations at once: Livings et al. (2008),
/// eq. 61. With symmetric roots of D and R it is a function of SᵀS, and equals the symmetric ETKF.
class BatchEnsrf : public Filter {
 public:
  FilterTraits traits() const override {
    FilterTraits traits;
    traits.symmetric = true;
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const auto prior = double(problem.members() - 1);
    spectrum_.decompose(problem.gram);
    spectrum_.solve(prior, problem.innovation, weights.mean);
    const auto factor = [=](double value) {
      const double root_d = std::sqrt(1 + value / prior);
      return 1 - value / prior / (root_d * (root_d + 1));
    };
    spectrum_.evaluate(factor, weights.transform);
  }

 private:
  Spectrum spectrum_;
};

}  // namespace

std::unique_ptr<Filter> make_ensrf_batch(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<BatchEnsrf>();
}

}  // namespace covey
