#include "filters/methods.hpp"
#include "filters/subspace.hpp"
#include "framework/kernels/closed_form.hpp"

namespace covey {
namespace {

/// The singular evolutive interpolated Kalman filter, whose basis is the first m − 1 anomalies:
/// Pham (2001); Nerger et al. (2012), eq. 15.
class Seik : public SubspaceFilter, public HasClosedForm {
 public:
  using SubspaceFilter::SubspaceFilter;

  ClosedForm closed_form() const override {
    return symmetric_root() ? ClosedForm::subspace_root : ClosedForm::none;
  }

 private:
  void make_basis(Index members, Matrix& basis) const override {
    basis.reshape(members, members - 1);
    for (Index i = 0; i < members; ++i) {
      for (Index j = 0; j < members - 1; ++j) basis(i, j) = (i == j ? 1 : 0) - 1 / double(members);
    }
  }
};

}  // namespace

std::unique_ptr<Filter> make_seik(const Config& config) { return std::make_unique<Seik>(config); }

}  // namespace covey
