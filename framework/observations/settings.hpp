// What one `[[observations]]` table says.
#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "framework/base/dates.hpp"
#include "framework/config/origin.hpp"
#include "framework/observations/recipe.hpp"
#include "framework/observations/set_methods.hpp"

namespace covey {

/// From `start` up to `end`, in seconds since 1970. A file in another calendar is compared with it
/// by the dates.
struct TimeWindow {
  double start = -std::numeric_limits<double>::infinity();
  double end = std::numeric_limits<double>::infinity();
  Calendar calendar = Calendar::proleptic_gregorian;
  /// It holds its end and not its start, rather than the reverse.
  bool holds_end = false;

  bool bounded() const { return std::isfinite(start) || std::isfinite(end); }
  /// False for NaN.
  bool excludes(double time) const {
    return holds_end ? time <= start || time > end : time < start || time >= end;
  }
  TimeWindow in(Calendar other) const {
    return {same_date(start, calendar, other), same_date(end, calendar, other), other, holds_end};
  }
};

/// `where.NAME`: the column holds one of some numbers, or one of some texts.
struct RowCondition {
  std::string column;
  std::vector<double> numbers;
  std::vector<std::string> texts;
};

/// The members are named after their keys.
struct ObservationFileSettings {
  /// Of `file`: names or shell patterns.
  std::vector<std::string> paths;
  std::string variable;
  std::optional<std::string> name;
  bool assimilate = true;
  bool optional = false;
  std::optional<double> error;
  double radius = 0;
  double innovation_limit = 0;
  std::vector<std::string> updates;
  std::optional<std::string> units;
  std::optional<std::string> z_units;
  std::optional<std::string> z_positive;
  /// The lowest and the highest value.
  std::optional<std::vector<double>> valid_range;
  std::optional<std::vector<double>> good_flags;
  TimeWindow window;
  /// One to three sizes.
  std::optional<std::vector<double>> superobservation_cell;
  std::optional<std::string> type;
  std::string decimal_mark = "auto";
  DateOrder date_order = DateOrder::unknown;
  /// The file's names for "x", "value" and so on.
  std::map<std::string, std::string, std::less<>> columns;
  /// One position for the whole set.
  std::optional<double> x, y, z;
  std::optional<std::string> xy_units;
  std::optional<std::string> standard_name;
  /// `fields.NAME.standard_name` of the variable.
  std::optional<std::string> variable_standard_name;
  std::optional<std::vector<double>> missing_values;
  std::optional<Calendar> calendar;
  /// False: `provider = "none"`.
  bool recognize_provider = true;
  std::vector<RowCondition> where;
  /// The times that a step of a coupled run takes, within `window`. A file without times is taken
  /// whole, unless `needs_times`.
  TimeWindow step_window;
  bool needs_times = false;
  OperatorSettings observe;
  Origin origin;
  SetMethods methods;
};

}  // namespace covey
