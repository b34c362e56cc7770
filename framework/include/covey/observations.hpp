// Observations, and the operators that give their equivalents.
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
  std::string field;
  bool operator==(const Interpolation&) const = default;
};

/// Observation o is the value of a field at the global index `indices[o]`.
struct Selection {
  std::string field;
  std::vector<Index> indices;
  bool operator==(const Selection&) const = default;
};

/// Any operator, nonlinear too. Called on all ranks of a task group while the model's arrays hold
/// `member`; fills one value for each observation that this rank gave.
using ObservationCallback = std::function<void(int member, std::span<double> observed)>;

/// Whether an observation passed, or why not.
enum class ObservationStatus : unsigned char {
  accepted,
  not_finite,
  off_grid,
  masked,
  outlier,
  /// By its provider.
  flagged,
  out_of_range
};

/// Observations of one kind at one time. The ranks of a task group each give a share, which may be
/// empty and need not lie in their subdomain. Every group gives the same.
struct ObservationSet {
  std::string name;
  std::variant<Interpolation, Selection, ObservationCallback> observe;
  std::vector<double> values;
  /// Standard deviations: one for each observation, or one for all.
  std::vector<double> errors;
  /// Coordinates, where the operator or localization needs them. A Selection takes its field's.
  std::vector<double> x;
  std::vector<double> y;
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
};

}  // namespace covey
