// A set of observations, before and after it is compared with the ensemble.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "covey/observations.hpp"
#include "framework/base/buffer.hpp"
#include "framework/base/range.hpp"
#include "framework/observations/recipe.hpp"
#include "framework/observations/set_methods.hpp"
#include "framework/observations/stated_positions.hpp"

namespace covey {

/// Global sums over observations go block by block, so that no layout changes their bits.
inline constexpr Index ids_in_block = 1024;

/// A set as Covey holds it: the user's, and what only files and the configuration can add.
struct Observations : ObservationSet {
  Observations() = default;
  /// Takes the operator that `observe` names.
  Observations(ObservationSet set);

  SetMethods methods;

  /// An entry of the table in operators/registry.cpp.
  std::string operator_name;
  /// Of a set from files: what x, y and z are, after their conversion to the field's.
  StatedPositions stated;
  /// Of a set from files: whether they have times, and how many of all ranks' were left out by
  /// them.
  bool timed = false;
  Index outside_window = 0;
  /// If the files or the field state no units: which of them, and the key that would.
  std::string unstated_units;
  /// H x from another program, for the operator "equivalents": for each observation that this
  /// rank gave, that of every member.
  std::vector<double> equivalents;
  /// The field that is observed; empty for a callback.
  const std::string& field() const;
  OperatorRecipe recipe;
  SetVertical vertical;
};

/// This rank's share of a set, with the forecast's equivalents. Over the filter communicator each
/// observation is in exactly one share.
struct ObservedSet {
  /// Which of the observations that this rank gave are in the share.
  Range given;
  /// How many it gave.
  Index offered = 0;
  /// The share, with one id and one error for each observation.
  Observations set;
  std::vector<ObservationStatus> status;
  /// Of H x over the members; NaN where the operator has no value. The analysis' are there only
  /// after Observer::observe_analysis.
  std::vector<double> forecast_mean;
  std::vector<double> forecast_spread;
  std::vector<double> analysis_mean;
  std::vector<double> analysis_spread;
  /// For each observation, `width` values: the m anomalies of H x and the innovation, all divided
  /// by the error, then m perturbations if the filter needs them.
  Buffer rows;
  Index width = 0;
  /// Where a global analysis needs no more than their sums, whole blocks of `ids_in_block` ids keep
  /// no rows: these say which observations that is, and hold `reduce_rows` of each such block.
  std::vector<bool> summed;
  std::vector<double> block_sums;
  /// False if the set was compared with the ensemble of another time than the analysis'.
  bool current = true;
  /// Whether the share of any rank has a z.
  bool has_z = false;
  /// The status of an observation for which the operator gives NaN.
  ObservationStatus without_equivalent = ObservationStatus::not_finite;
  RowChanges changes;
  /// The cycle whose perturbations the rows hold. All bands of an analysis share them.
  std::optional<Index> perturbed;

  Index size() const { return given.size(); }
  bool used(Index o) const { return set.assimilate && status[o] == ObservationStatus::accepted; }
  double* row(Index o) const { return rows.data() + o * width; }
  /// What the row of an observation is divided by.
  double row_error(Index o) const {
    return changes.whitening.empty() ? set.errors[o] : changes.whitening[o].error;
  }
  /// The forecast's variance over the square of that. `prior` is the inflation that it lacks.
  double variance_over_error(Index o, double prior) const;
  /// H x of each member, from a row that has not been transformed. It may overwrite that row.
  void restore_members(Index o, std::span<double> members) const;
  /// The anomalies of the modulated members, times `factor` and over `row_error`.
  void whiten_modulated(Index o, Index members, double factor, double* to) const;
  /// Rejects an observation that lies beyond the set's innovation limit.
  void check_innovation(Index o) {
    if (status[o] == ObservationStatus::accepted && set.innovation_limit > 0 &&
        std::abs(set.values[o] - forecast_mean[o]) >
            set.innovation_limit * std::hypot(forecast_spread[o], set.errors[o])) {
      status[o] = ObservationStatus::outlier;
    }
  }
};

}  // namespace covey
