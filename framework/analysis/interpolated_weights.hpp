// Solves for the weights at nodes, and puts their interpolation on the columns between.
#pragma once

#include "framework/analysis/column_pack.hpp"
#include "framework/analysis/solver.hpp"
#include "framework/analysis/sweep.hpp"

namespace covey {

/// One thread's part in a strided analysis. Member j of a value x becomes Σₙ λₙ Σᵢ xᵢ Wₙᵢⱼ, over
/// the nodes n around it. A node that no observation reaches has the identity for W, and a value
/// with none but such nodes stays as it is.
class alignas(apart_in_cache) InterpolatedWeights : public NodeWork {
 public:
  explicit InterpolatedWeights(Solver& solver) : solver_(solver) {}

  /// For the next sweep. Both must outlive it.
  void begin(const SweepProblem& given, Ensemble& ensemble);
  void solve(const Tapering& tapering, Index lane, int slot) override;
  void apply(std::span<const Piece> pieces) override;
  void advance(double share) override;

 private:
  struct Column {
    const Piece* piece;
    const Target* target;
  };

  const Matrix& weights(const Piece& piece, int corner) const {
    return piece.slots[corner] < 0 ? identity_ : transforms_[piece.slots[corner]].combination;
  }
  /// For groups of many levels: sums the nodes' weights for each column, and applies the sum.
  void blend_weights(std::span<const Column> columns);
  /// For groups of few: applies each node's weights to the `rows_` of a piece, and sums the
  /// results.
  void blend_results(const Piece& piece);

  Solver& solver_;
  const SweepProblem* given_ = nullptr;
  Ensemble* ensemble_ = nullptr;
  ColumnObservations observations_;
  /// By slot.
  std::vector<Transform> transforms_;
  Matrix identity_;

  std::vector<Column> deep_;
  ColumnPack pack_;
  std::vector<LaneSet> wanted_;
  Transform blended_;

  /// Rows of the ensemble, and a row of their weights for each corner.
  std::vector<Index> rows_;
  Matrix shares_;
  Matrix differences_, product_, sums_;
};

}  // namespace covey
