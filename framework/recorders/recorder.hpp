// What is written or logged about each analysis.
#pragma once

#include "framework/diagnostics/innovations.hpp"
#include "framework/dynamics/dynamics.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {

/// One analysis, as the Driver shows it.
struct AnalysisView {
  Index step;
  const State& state;
  /// Their analysis mean and spread are there afterwards, if the schedule asks for residuals.
  const std::vector<ObservedSet>& sets;
  /// Over all ranks; 0 before the analysis.
  Index used;
  Innovations& innovations;
  const Pipeline& pipeline;
  const Dynamics& dynamics;
  /// The step at which each set was compared with the forecast.
  std::span<const Index> steps_of_sets;
};

/// Both calls are collective over the filter communicator.
class Recorder {
 public:
  virtual ~Recorder() = default;
  /// The ensemble is the forecast, and the sets have been compared with it.
  virtual void before_analysis(const AnalysisView& /*view*/) {}
  /// The ensemble is the whole analysis, also where an incremental update then takes it back.
  virtual void after_analysis(const AnalysisView& /*view*/) {}
};

}  // namespace covey
