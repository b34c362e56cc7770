// The weight of each observation by its distance from a column.
#pragma once

#include "framework/analysis/problem.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// One thread's search for the observations of a batch, and their weight in each of its columns.
class Tapering {
 public:
  /// Weighs the observations near a batch by their horizontal distance.
  void search(const Space& space, const Neighbourhood& nearby, const Ball& bounds,
              const std::array<Lanes, 3>& places, Taper taper);
  /// Keeps those that a group may use and that reach some column, with their vertical taper.
  /// Only a group with `column_z` needs the batch's `points`.
  void select(const Neighbourhood& nearby, const LevelGroup& group,
              const Localization& localization, std::span<const Index> points = {});

  /// The selected sites of the Neighbourhood, in their global order, and their weights.
  const std::vector<Index>& sites() const { return sites_; }
  const std::vector<Lanes>& weights() const { return weights_; }

 private:
  void select_by_column(const Neighbourhood& nearby, const LevelGroup& group, Taper taper,
                        std::span<const Index> points);

  std::vector<Index> found_;
  std::vector<Lanes> horizontal_;
  std::vector<Lanes> vertical_;
  std::vector<Index> sites_;
  std::vector<Lanes> weights_;
};

}  // namespace covey
