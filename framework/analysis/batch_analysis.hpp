// The local analysis of a few neighbouring columns.
#pragma once

#include "framework/analysis/column_pack.hpp"
#include "framework/analysis/solver.hpp"
#include "framework/analysis/tapering.hpp"
#include "framework/base/profile.hpp"
#include "framework/kernels/lanczos.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// One thread's analysis of one group of a batch. Each column takes the cheaper of two exact
/// routes, judged from its own sizes and spectral bound alone: Lanczos for each value, or one solve
/// for all of them.
class BatchAnalysis {
 public:
  BatchAnalysis(Solver& solver, Index members)
      : solver_(solver), lanczos_(members, solver.form()) {}

  struct Batch {
    const AnalysisProblem& problem;
    const RowMask& mask;
    const LevelGroup& group;
    /// The batch's columns.
    std::span<const Index> points;
    const Neighbourhood& nearby;
    const Tapering& tapering;
  };
  void run(const Batch& batch, Ensemble& ensemble, Profile& profile);

 private:
  /// Fills `pending_`, and returns the lanes that go value by value.
  LaneSet choose_routes(const Batch& batch);
  /// Those for which Lanczos is cheaper, given the number of observations of each.
  LaneSet choose_lanczos(const Batch& batch, const Lanes& counts) const;
  /// Serial filters inflate the whole forecast, as in PDAF.
  void inflate_out_of_reach(const Batch& batch, Ensemble& ensemble);
  void prepare_lanczos(const Batch& batch);
  /// Transforms `values_`, and returns the lanes that have failed.
  LaneSet solve_values(const Batch& batch, Lanes& increment);
  /// The anomalies of one level of the `active` lanes into `anomalies_`. Returns their means, less
  /// the first member.
  Lanes load_anomalies(const Batch& batch, const double* level, LaneSet active, Index stride);
  /// X' ← ρ ((1 − α) X'ₐ + α X') Ω in `values_`, for the inflation ρ, the relaxation α (Zhang et
  /// al. 2004) and the rotation Ω.
  void inflate_and_rotate(const AnalysisProblem& problem);
  /// Analyses each value x = x̄ + X' of the `chosen` lanes by itself, with no matrix of weights.
  void run_by_value(const Batch& batch, LaneSet chosen, Ensemble& ensemble);
  void run_transforms(const Batch& batch, LaneSet chosen, Ensemble& ensemble, Profile& profile);

  Solver& solver_;
  Lanczos lanczos_;
  /// For each level, the lanes that are still to be analysed.
  std::vector<LaneSet> pending_;
  std::vector<Lanes> weights_, values_, anomalies_, rotated_;
  ColumnObservations observations_;
  ColumnPack pack_;
  Matrix rows_, scratch_;
};

}  // namespace covey
