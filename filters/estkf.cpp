#include "filters/methods.hpp"
#include "filters/subspace.hpp"
#include "framework/algebra/rotation.hpp"

namespace covey {
namespace {

/// The error-subspace transform Kalman filter, T = Ω̂: Nerger et al. (2012), section 4.
class Estkf : public SubspaceFilter {
 public:
  using SubspaceFilter::SubspaceFilter;

  FilterTraits traits() const override {
    FilterTraits traits;
    traits.symmetric = symmetric_root();
    return traits;
  }

 private:
  void make_basis(Index members, Matrix& basis) const override {
    deterministic_omega(members, basis);
  }
};

}  // namespace

std::unique_ptr<Filter> make_estkf(const Config& config) { return std::make_unique<Estkf>(config); }

}  // namespace covey
