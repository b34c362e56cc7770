// The localized analysis of a rank's columns.
#pragma once

#include <optional>

#include "framework/analysis/batch_analysis.hpp"
#include "framework/analysis/serial.hpp"
#include "framework/analysis/shipment.hpp"
#include "framework/analysis/work_plan.hpp"
#include "framework/parallel/shared_memory.hpp"

namespace covey {

/// Domain localization: each rank gathers the observations in reach of its columns, and its threads
/// analyse those batch by batch. Ranks with much to do send shipments of batches to ranks with
/// little.
class LocalAnalysis {
 public:
  /// One solver for each thread.
  LocalAnalysis(const TaskGroups& groups, const Layout& layout, std::vector<Solver>& solvers,
                const AnalysisSettings& settings);

  /// Collective over the filter communicator. Analyses the level groups that are localized.
  void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
           const RowMask& mask, Ensemble& ensemble, Profile& profile);

 private:
  struct alignas(apart_in_cache) Worker {
    BatchAnalysis analysis;
    Tapering tapering;
    Profile profile;
  };
  /// Returns whether it had to make a new plan.
  bool gather(const AnalysisProblem& problem);
  void plan(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups);
  /// Analyses the batches `batch(0)` to `batch(count − 1)`. An error goes to `failure_`, so that
  /// the rank still serves its partners.
  void analyse(const LocalProblem& local, Index count, const std::function<BatchView(Index)>& batch,
               Profile& profile);
  /// Those at some positions of the plan's order.
  void analyse_own(const LocalProblem& local, Range positions, Profile& profile);
  void give(const LocalProblem& local, Profile& profile);
  void take(const LocalProblem& local, Profile& profile);

  const TaskGroups& groups_;
  const Solver& solver_;
  Space space_;
  Batches batches_;
  std::optional<Neighbourhood> nearby_;
  WorkPlan plan_;
  /// What the plan is for, beside the places of the observations: the levels of each grid.
  std::map<int, std::size_t> planned_depths_;
  ShipmentPool pool_;
  SharedMemory shared_;
  /// This rank on its own, which is how it analyses a shipment.
  std::optional<Communicator> alone_;
  std::optional<Wavefront> wavefront_;
  std::vector<Worker> workers_;
  std::exception_ptr failure_;
};

}  // namespace covey
