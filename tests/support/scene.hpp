#pragma once

#include <optional>

#include "framework/cycle/driver.hpp"
#include "framework/cycle/model_forecasters.hpp"

namespace covey {

/// A small problem on a rectilinear grid, known in full to every rank.
struct Scene {
  Index nx = 7;
  Index ny = 5;
  Index nz = 2;
  int members = 9;
  /// Point (i, j, k) lies at (i × dx, y0 + j × dy, k).
  double dx = 1;
  double y0 = 0;
  double dy = 1;
  Geometry geometry;
  /// Global indices of masked values.
  std::vector<Index> land;
  /// Replicated sets on the field "f".
  std::vector<ObservationSet> sets;
  double spread = 1;

  Index size() const { return nx * ny * nz; }
  /// Member after member.
  std::vector<double> forecast() const;
  /// Adds a set that selects every `step`-th value.
  ObservationSet& observe_every(Index step, double error);
};

/// A Driver on fields whose arrays stand still, for single analyses.
struct Rig : Recorder {
  Rig(const TaskGroups& groups, const std::vector<Field>& fields, const Geometry& geometry,
      const Config& config, const FilterRegistry& filters = builtin_filters());
  void analyse(std::vector<ObservationSet> sets);
  void after_analysis(const AnalysisView& view) override {
    observed = &view.sets;
    used = view.used;
  }

  State state;
  ModelArrays arrays;
  Driver driver;
  const std::vector<ObservedSet>* observed = nullptr;
  Index used = 0;
};

/// A Scene coupled through arrays with halos, split along y over the ranks of each group.
class Coupled {
 public:
  Coupled(const Scene& scene, Config config, MPI_Comm parent);

  /// Analyses, and returns the whole ensemble on all ranks, member after member.
  std::vector<double> analyse(std::vector<ObservationSet> sets);
  /// The value with a global index while the arrays hold a member, on all ranks of the group.
  double value(Index index) const;
  Index used() const { return rig_->used; }
  ModelArrays& arrays() { return rig_->arrays; }
  /// The sets of the last analysis.
  const std::vector<ObservedSet>& observed() const { return *rig_->observed; }
  std::vector<double>& array() { return array_; }

 private:
  /// The position in the array, or −1 for a value of another rank.
  Index position(Index index) const;

  Scene scene_;
  std::optional<TaskGroups> groups_;
  Range rows_;
  std::vector<double> array_;
  std::optional<Rig> rig_;
};

/// The analysis on one rank, after checking that every way to group the world's ranks, and two
/// threads, give the same bits.
std::vector<double> analyse_on_all_layouts(const Scene& scene, Config config);

}  // namespace covey
