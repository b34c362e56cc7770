/// @file
/// Observations, and the operators that give their equivalents. Nothing here is collective.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// Linear interpolation of a field to the observations' coordinates.
struct Interpolation {
  /// The field's name.
  std::string field;
  /// Compares all members.
  bool operator==(const Interpolation&) const = default;
};

/// Observation o is the value of a field at the global index `indices[o]`.
struct Selection {
  /// The field's name.
  std::string field;
  /// One global index for each observation.
  std::vector<Index> indices;
  /// Compares all members.
  bool operator==(const Selection&) const = default;
};

/// Any operator, nonlinear too. Called on all ranks of a task group while the model's arrays hold
/// `member`; fills one value for each observation that this rank gave.
using ObservationCallback = std::function<void(int member, std::span<double> observed)>;

/// Whether an observation passed, or why not.
enum class ObservationStatus : unsigned char {
  /// It passed.
  accepted,
  /// Its value, error or position is not finite.
  not_finite,
  /// It lies outside the grid.
  off_grid,
  /// It lies on land or another masked cell.
  masked,
  /// Its innovation is beyond the set's limit.
  outlier,
  /// Its provider has flagged it.
  flagged,
  /// Its value is outside the allowed range.
  out_of_range
};

/// Observations of one kind at one time. The ranks of a task group each give a share, which may be
/// empty and need not lie in their subdomain. Every group gives the same.
struct ObservationSet {
  /// Names the set in the log and in statistics.
  std::string name;
  /// The observation operator.
  std::variant<Interpolation, Selection, ObservationCallback> observe;
  /// What was observed, in the field's units.
  std::vector<double> values;
  /// Standard deviations: one for each observation, or one for all.
  std::vector<double> errors;
  /// Coordinates, where the operator or localization needs them. A Selection takes its field's.
  std::vector<double> x;
  /// The second horizontal coordinate, likewise.
  std::vector<double> y;
  /// The vertical coordinate, of the field's kind and in its units.
  std::vector<double> z;
  /// Distinct numbers from 0 that order the set, best without large gaps. They make the result's
  /// bits independent of which rank gave what. By default: rank by rank, in the order given.
  std::vector<Index> ids;
  /// Every rank gives the whole set, rather than a share.
  bool replicated = false;
  /// False: the set is scored, and not used.
  bool assimilate = true;
  /// Localization radius of this set. 0: `localization.radius`.
  double radius = 0;
  /// The fields that this set may change. Empty: all.
  std::vector<std::string> updates;
  /// Rejects an innovation beyond this many times √(spread² + error²). 0: no check.
  double innovation_limit = 0;
  /// For a full error covariance: the correlation between the errors of the observations with two
  /// ids. It is called on any rank and thread, for any pair.
  std::function<double(Index, Index)> correlation;
  /// The outcome of an earlier quality control: one for each observation, or none. Any but
  /// `accepted` rejects the observation for that reason.
  std::vector<ObservationStatus> screening;
  /// Vertical localization radius of this set. 0: `localization.vertical_radius`. Infinity: none.
  double vertical_radius = 0;
  /// An Interpolation takes the level nearest to the surface, and the set needs no `z`.
  bool surface = false;
};

}  // namespace covey
