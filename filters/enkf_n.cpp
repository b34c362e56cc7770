#include "filters/methods.hpp"
#include "filters/spectrum.hpp"
#include "framework/algebra/finite_size.hpp"
#include "framework/kernels/closed_form.hpp"

namespace covey {
namespace {

/// The finite-size EnKF in its dual form: Bocquet et al. (2015). It is the symmetric ETKF with the
/// prior's precision m − 1 replaced by a ζ that the innovations choose.
class EnkfN : public Filter, public HasClosedForm {
 public:
  ClosedForm closed_form() const override { return ClosedForm::finite_size; }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    spectrum_.decompose(problem.gram);
    projected_.resize(problem.members());
    multiply_transposed(spectrum_.vectors(), problem.innovation, projected_);
    const double zeta =
        finite_size_precision(problem.members(), [&](double shift) { return resolvent(shift); });
    spectrum_.solve(zeta, problem.innovation, weights.mean);
    spectrum_.symmetric_transform(zeta, weights.transform);
  }

 private:
  Resolvent resolvent(double shift) const {
    Resolvent sums{};
    for (std::size_t i = 0; i < projected_.size(); ++i) {
      const double inverse = 1 / (shift + spectrum_.values()[i]);
      sums.trace += inverse;
      sums.squared_solution += projected_[i] * inverse * projected_[i] * inverse;
    }
    return sums;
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
