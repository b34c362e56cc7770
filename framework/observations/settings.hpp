// What one `[[observations]]` table says.
#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "framework/base/dates.hpp"
#include "framework/config/origin.hpp"

namespace covey {

/// In seconds since 1970, from `start` up to, and without, `end`.
struct TimeWindow {
  double start = -std::numeric_limits<double>::infinity();
  double end = std::numeric_limits<double>::infinity();

  bool bounded() const { return std::isfinite(start) || std::isfinite(end); }
};

/// The members are named after their keys.
struct ObservationFileSettings {
  std::string path;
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
  Origin origin;
};

}  // namespace covey
