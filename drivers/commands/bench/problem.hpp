// The synthetic model and observations of `covey bench`.
#pragma once

#include "covey/config.hpp"
#include "covey/model.hpp"
#include "framework/cycle/feed.hpp"
#include "framework/parallel/task_groups.hpp"

namespace covey {

/// One rank's part of the synthetic problem: a periodic box of noise, split in x and y, and
/// observed in some columns. The forecast adds new noise and needs no halo.
class BenchProblem : public Model, public ObservationFeed {
 public:
  /// Collective. Throws InputError if the problem cannot fit in memory.
  BenchProblem(const TaskGroups& groups, const Config& config);

  std::vector<Field> fields() override;
  Geometry geometry() const override { return {.period_x = double(nx_), .period_y = double(ny_)}; }
  void initialize(int member) override { forecast(member, 0); }
  void advance(int member, Index /*from*/, Index to) override { forecast(member, to); }
  Sets sets(Index cycle) override;

 private:
  void forecast(int member, Index cycle);
  /// The levels of a column that are above the floor.
  Index wet_levels(Index i, Index j) const;
  /// Roughly what this rank needs for the whole run.
  double bytes(const TaskGroups& groups, const Config& config) const;

  Index seed_;
  Index levels_;
  Index variables_;
  bool staggered_;
  double land_;
  Index in_column_;
  Index observe_every_;
  double observed_side_;
  double correlation_;
  Index nx_;
  Index ny_;
  Range x_;
  Range y_;
  std::variant<std::vector<double>, std::vector<float>> values_;
};

}  // namespace covey
