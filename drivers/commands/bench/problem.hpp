#pragma once

#include "covey/observations.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// One rank's part of the synthetic problem: a periodic box of noise, split in x and y, and
/// observed at the surface. The forecast adds new noise and needs no halo.
class BenchProblem {
 public:
  /// Collective. Throws InputError if the problem cannot fit in memory.
  BenchProblem(const TaskGroups& groups, const Config& config);

  Field field();
  Geometry geometry() const { return {.period_x = double(nx_), .period_y = double(ny_)}; }
  void forecast(int member, Index cycle);
  ObservationSet observations(Index cycle) const;

 private:
  /// Roughly what this rank needs for the whole run.
  double bytes(const TaskGroups& groups, const Config& config) const;

  Index seed_;
  Index levels_;
  Index observe_every_;
  double observed_side_;
  double correlation_;
  Index nx_;
  Index ny_;
  Range x_;
  Range y_;
  std::vector<double> values_;
};

}  // namespace covey
