#include <cmath>
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The ensemble transform Kalman filter, with A⁻¹ = (m − 1) I + SᵀS = U Γ Uᵀ. The symmetric
/// transform is √(m − 1) U Γ^-1/2 Uᵀ (Sakov and Oke 2008); the one-sided one lacks the last factor
/// (Bishop et al. 2001).
class Etkf : public Filter {
 public:
  explicit Etkf(bool symmetric) : symmetric_(symmetric) {}

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.symmetric = traits.localizable = symmetric_;
    if (!symmetric_) {
      traits.warning =
          "the one-sided ETKF is biased: it shifts the ensemble mean and loses spread (Livings et "
          "al. 2008); use filter.square_root = \"symmetric\" except to study this";
    }
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    const auto prior = double(m - 1);
    spectrum_.decompose(problem.gram);
    spectrum_.solve(prior, problem.innovation, weights.mean);
    if (symmetric_) {
      spectrum_.symmetric_transform(prior, weights.transform);
      return;
    }
    for (Index j = 0; j < m; ++j) {
      const double factor = std::sqrt(prior / (prior + spectrum_.values()[j]));
      for (Index i = 0; i < m; ++i) weights.transform(i, j) = factor * spectrum_.vectors()(i, j);
    }
  }

 private:
  bool symmetric_;
  Spectrum spectrum_;
};

}  // namespace

std::unique_ptr<Filter> make_etkf(const Config& config) {
  reject_other_keys(config, "filter.square_root");
  const std::string root = config.text("filter.square_root");
  if (root == "cholesky") {
    config.reject("filter.square_root",
                  "expected symmetric or one-sided for etkf; estkf and seik have a Cholesky root");
  }
  return std::make_unique<Etkf>(root == "symmetric");
}

/// Each Gauss-Newton step of the iterative smoother is a symmetric ETKF; the Driver iterates.
std::unique_ptr<Filter> make_ienks(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<Etkf>(true);
}

}  // namespace covey
