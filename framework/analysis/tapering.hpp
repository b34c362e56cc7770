// The weight of each observation by its distance from a column.
#pragma once

#include "framework/analysis/problem.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// One thread's search for the observations of a batch, and their weight in each of its columns.
/// One search serves all levels.
class Tapering {
 public:
  /// Weighs the observations near a batch by their horizontal distance.
  void search(const Space& space, const Neighbourhood& nearby, const Ball& bounds,
              const std::array<Lanes, 3>& places, Taper taper);
  /// Keeps those that a group may use and that reach some column, with their vertical taper and
  /// within the limits on their number. Only a group with `column_z` needs the batch's `points`.
  void select(const Neighbourhood& nearby, const LevelGroup& group,
              const Localization& localization, std::span<const Index> points = {});

  /// The selected sites of the Neighbourhood, in their global order, and their weights.
  const std::vector<Index>& sites() const { return sites_; }
  const std::vector<Lanes>& weights() const { return weights_; }
  /// Counts the searches, for those who keep what the columns of a batch have in common.
  Index searches() const { return searches_; }

 private:
  /// What `select` needs to know of a site that is in reach.
  struct Found {
    Index site;
    Index set;
    /// NaN if it has none.
    double level;
  };

  /// Both fill `chosen_` and `weights_`.
  void select_at_level(const LevelGroup& group, Taper taper);
  void select_by_column(const LevelGroup& group, Taper taper, const Lanes& z);
  /// Makes `vertical_` the vertical distances of the chosen, over their radius.
  void measure_vertically(const LevelGroup& group, const Lanes& z);
  void limit(const LevelGroup& group, const Localization& localization, const Lanes& z);

  Index searches_ = 0;
  std::vector<Found> found_;
  /// For each of those, the horizontal distances over its radius, and their taper.
  std::vector<Lanes> ratios_, horizontal_;
  /// Positions in `found_`.
  std::vector<Index> chosen_;
  std::vector<Index> sites_;
  std::vector<Lanes> weights_, vertical_, scratch_;
};

}  // namespace covey
