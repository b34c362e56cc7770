#pragma once

#include <optional>

#include "framework/analysis/batch_analysis.hpp"
#include "framework/analysis/serial.hpp"
#include "framework/localization/batches.hpp"

namespace covey {

/// Domain localization: each rank gathers the observations in reach of its columns, and its threads
/// analyse those batch by batch.
class LocalAnalysis {
 public:
  /// One solver for each thread.
  LocalAnalysis(const TaskGroups& groups, const Layout& layout, std::vector<Solver>& solvers);

  /// Collective over the filter communicator. Analyses the passes that are localized.
  void run(const Step& step, const std::vector<Pass>& passes, Ensemble& ensemble, Profile& profile);

 private:
  struct Worker {
    BatchAnalysis analysis;
    Tapering tapering;
    Profile profile;
  };
  void gather(const Step& step);

  const TaskGroups& groups_;
  const Layout& layout_;
  Space space_;
  Batches batches_;
  std::optional<Neighbourhood> nearby_;
  std::optional<Wavefront> wavefront_;
  std::vector<Worker> workers_;
};

}  // namespace covey
