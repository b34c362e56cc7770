// The analysis of single values by the Lanczos method, in vectors of columns.
#pragma once

#include <span>
#include <vector>

#include "covey/matrix.hpp"
#include "framework/kernels/closed_form.hpp"
#include "framework/kernels/lanes.hpp"
#include "framework/kernels/root_poles.hpp"

namespace covey {

/// The analysis of one value in each column of a batch, with no m × m matrix. The columns
/// share the rows [S d] of their observations and differ in the weights W, so applying
/// M = I + Sᵀ W S to all of them is two matrix products. One Lanczos process from a value's
/// anomalies x gives both M^-1/2 x and M⁻¹ x, to rounding. A weight of zero adds an exact zero.
class Lanczos {
 public:
  /// The largest eigenvalue of M for which the result is exact.
  static constexpr double spectral_limit = 1e4;

  /// Rough count of one lane's multiply-adds in one step.
  static double step_cost(double m, double p) { return 3 * p * m + 16 * m + 200; }

  /// Whether it can analyse with this form.
  static bool serves(ClosedForm form) {
    return form != ClosedForm::none && form != ClosedForm::finite_size;
  }

  explicit Lanczos(Index members, ClosedForm form = ClosedForm::symmetric_root);

  /// Takes p rows [S d E] and p weights, which must outlive the calls of `solve`. The weights hold
  /// the square of `prior`, the inflation of S, which E does not share.
  void prepare(const Matrix& rows, std::span<const Lanes> weights, double prior = 1);

  /// Replaces m anomalies x by what the form makes of them, and sets `increment` to xᵀ M⁻¹ Sᵀ W d.
  /// Returns a bit for each lane that has not converged, and whose results are void.
  unsigned solve(std::span<Lanes> anomalies, Lanes& increment);

  struct Workspace {
    const Matrix* rows = nullptr;
    std::span<const Lanes> weights;
    ClosedForm form;
    Index members = 0;
    /// Of the vectors: m, or m − 1 in SEIK's subspace.
    Index size = 0;
    double prior = 1;
    /// Empty for a form without a root.
    std::vector<Pole> poles;
    std::vector<Lanes> innovation, observed, basis, diagonal, off_diagonal, pivots, coefficients;
  };

 private:
  Workspace work_;
};

}  // namespace covey
