// What filters in the error subspace share.
#pragma once

#include "covey/filter.hpp"
#include "filters/spectrum.hpp"

namespace covey {

/// What SEIK and ESTKF share: an analysis in the m − 1 columns of X T, where T has zero column
/// sums. With A⁻¹ = Tᵀ ((m − 1) I + SᵀS) T and C Cᵀ = A, the transform is √(m − 1) T C Ω̂ᵀ: Nerger
/// et al. (2012), eqs. 17 to 23. T acts on the weights, so X T is never formed.
class SubspaceFilter : public Filter {
 public:
  explicit SubspaceFilter(const Config& config);
  void solve(const EnsembleProblem& problem, Weights& weights) final;

 protected:
  /// T, m × (m − 1).
  virtual void make_basis(Index members, Matrix& basis) const = 0;
  bool symmetric_root() const { return symmetric_root_; }

 private:
  void prepare(Index members);

  bool symmetric_root_;
  Matrix basis_;
  Matrix basis_rows_;
  /// √(m − 1) Ω̂ᵀ.
  Matrix resampling_;
  Matrix precision_;
  Matrix product_;
  /// Cᵀ Tᵀ.
  Matrix root_;
  std::vector<double> coefficients_;
  Spectrum spectrum_;
};

}  // namespace covey
