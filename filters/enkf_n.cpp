#include <cmath>
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"

namespace covey {
namespace {

/// The finite-size EnKF in its dual form: Bocquet et al. (2015). It is the symmetric ETKF with the
/// prior's precision m − 1 replaced by a ζ that the innovations choose.
class EnkfN : public Filter {
 public:
  void solve(const EnsembleProblem& problem, Weights& weights) override {
    spectrum_.decompose(problem.gram);
    projected_.resize(problem.members());
    multiply_transposed(spectrum_.vectors(), problem.innovation, projected_);
    const double zeta = prior_precision(problem.members());
    spectrum_.solve(zeta, problem.innovation, weights.mean);
    spectrum_.symmetric_transform(zeta, weights.transform);
  }

 private:
  /// The dual cost is stationary where ζ = c / (ε + |w(ζ)|²), with c = m and ε = 1 + 1/m. The right
  /// side grows with ζ, so iterating from m − 1 goes straight to the nearest minimum. c and ε are
  /// corrected so that observations without information leave the spread as it is.
  double prior_precision(Index members) const {
    const auto m = double(members);
    const std::vector<double>& values = spectrum_.values();
    double unobserved = 0;
    for (const double value : values) unobserved += (m - 1) / (m - 1 + value) / m;
    const double correction = std::pow(1 - 1 / (m * m), unobserved / 2);
    double zeta = m - 1;
    for (int iteration = 0; iteration < 1000; ++iteration) {
      double norm = 0;
      for (Index i = 0; i < members; ++i) {
        const double weight = projected_[i] / (zeta + values[i]);
        norm += weight * weight;
      }
      const double previous = zeta;
      zeta = m * correction / ((1 + 1 / m) / correction + norm);
      if (std::abs(zeta - previous) <= 1e-13 * zeta) break;
    }
    return zeta;
  }

  Spectrum spectrum_;
  std::vector<double> projected_;
};

}  // namespace

std::unique_ptr<Filter> make_enkf_n(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<EnkfN>();
}

}  // namespace covey
