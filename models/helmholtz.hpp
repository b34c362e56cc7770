// The direct solution of a Helmholtz equation on a square that is split into strips.
#pragma once

#include <array>

#include "covey/matrix.hpp"
#include "models/strips.hpp"

namespace covey {

/// Solves (∇² − F) ψ = q on the unit square, with five-point differences and ψ = 0 on the edges: a
/// sine transform along x, and for each wave a tridiagonal system along y. For those the ranks
/// trade their rows for a share of the waves, so the bits are the same on any split.
class Helmholtz {
 public:
  /// `strips` must outlive this.
  Helmholtz(const Strips& strips, double froude);

  /// Collective. Both are arrays of the Strips. Only the inner points of `psi` are written.
  void solve(std::vector<double>& q, std::vector<double>& psi);

 private:
  /// The waves sin(π k x) with odd k are even about the middle, and the others odd. So each kind
  /// takes half a row, of sums or of differences, which halves the work.
  struct Kind {
    Index count;
    /// Its first column in `folded_` and `waves_`.
    Index first;
    Matrix forward;
    Matrix backward;
  };
  void transform(Matrix Kind::* matrix, const Matrix& from, Matrix& to) const;
  /// Collective. Moves `waves_` to `own_waves_`, or back.
  void trade(bool back);
  /// In place, for the rows of this rank's waves, `stride` apart.
  void sweep(double* waves, Index stride) const;

  const Strips& strips_;
  std::array<Kind, 2> kinds_;
  /// A row for each owned row.
  Matrix folded_, waves_;
  /// This rank's share of the columns of `waves_`; their values and reciprocal pivots in all rows.
  Range share_;
  std::vector<double> own_waves_, pivots_, packed_;
};

}  // namespace covey
