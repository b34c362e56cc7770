// Dense algebra on all ranks, through ScaLAPACK.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Whether this build was configured with ScaLAPACK.
bool has_scalapack();
/// Collective. Whether all ranks can make a ProcessGrid. Sets `warning` if the build has ScaLAPACK
/// and some rank cannot load it.
bool load_scalapack(const Communicator& communicator, std::string& warning);

/// A rank's blocks of a matrix that is dealt cyclically over a ProcessGrid.
struct SpreadMatrix {
  /// The global indices of the rows and the columns that this rank holds, ascending.
  std::vector<Index> rows;
  std::vector<Index> columns;
  /// Column after column.
  std::vector<double> values;
  std::array<int, 9> descriptor;

  /// By the positions in `rows` and `columns`.
  double& operator()(std::size_t i, std::size_t j) { return values[i + j * rows.size()]; }
};

/// ScaLAPACK on a near-square grid of ranks, with its BLAS held to one thread. Ranks beyond the
/// grid hold nothing. What is not an accessor is collective over the whole communicator.
class ProcessGrid {
 public:
  static constexpr Index block = 64;

  /// With as many ranks as a matrix of `size` × `size` can use. Throws Error if ScaLAPACK cannot
  /// be loaded.
  ProcessGrid(const Communicator& communicator, Index size);
  ~ProcessGrid();
  ProcessGrid(const ProcessGrid&) = delete;
  ProcessGrid& operator=(const ProcessGrid&) = delete;

  /// The rank that holds an element.
  int owner(Index row, Index column) const {
    return int(row / block % shape_[0] * shape_[1] + column / block % shape_[1]);
  }
  SpreadMatrix zeros(Index rows, Index columns) const;

  /// From the lower triangle of `a`, which is lost: a = V diag(values) Vᵀ. Returns the values,
  /// on the ranks of the grid.
  std::vector<double> eigen(SpreadMatrix& a, SpreadMatrix& vectors) const;
  /// The lower triangle of `result` becomes that of a aᵀ.
  void outer_square(const SpreadMatrix& a, SpreadMatrix& result) const;
  /// The lower triangle of `a` becomes the L of a = L Lᵀ. False if `a` is not positive definite.
  bool cholesky(SpreadMatrix& a) const;
  /// b ← L⁻¹ b.
  void solve_lower(const SpreadMatrix& lower, SpreadMatrix& b) const;

 private:
  bool inside() const { return communicator_.rank() < shape_[0] * shape_[1]; }

  const Communicator& communicator_;
  std::array<int, 2> shape_{};
  int system_ = -1;
  int context_ = -1;
  /// To be restored.
  int blas_threads_ = 1;
  int openmp_threads_ = 1;
};

}  // namespace covey
