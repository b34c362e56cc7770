// What the readers of observation files are given, and what they return.
#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "covey/observations.hpp"
#include "framework/observations/settings.hpp"
#include "framework/observations/stated_positions.hpp"

namespace covey {

inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// One observation, in its file's units. The time is in seconds since 1970.
struct ObservationRecord {
  double x = missing;
  double y = missing;
  double z = missing;
  double value = missing;
  double error = missing;
  double time = missing;
  double flag = missing;
  ObservationStatus status = ObservationStatus::accepted;
};

/// A part of a record: its key under `columns`, and the names that files usually give it.
struct Quantity {
  std::string_view key;
  double ObservationRecord::* member;
  std::vector<std::string_view> usual_names;
};

/// The memory that a rank has left for observations, and what each of them takes, in bytes.
struct Room {
  double bytes = std::numeric_limits<double>::infinity();
  double each = 0;
};

/// One `[[observations]]` table, and the share of its file that one rank reads.
struct ObservationFile {
  const ObservationFileSettings& settings;
  bool spherical = false;
  int part = 0;
  int parts = 1;
  Room room;
  /// One of the files of the set.
  std::string path;

  std::string key(std::string_view name) const { return settings.origin.key(name); }
  /// Throws InputError about one of the table's keys.
  [[noreturn]] void reject(std::string_view name, std::string_view reason) const {
    settings.origin.reject(name, reason);
  }

  /// The quantities that the set makes use of.
  std::vector<Quantity> quantities() const;
  /// Whether a file without the quantity is refused.
  bool needs(const Quantity& quantity) const;
  /// The file's name for the quantity, if the configuration gives one.
  std::string mapped_name(const Quantity& quantity) const;
  /// Throws InputError if this many observations do not fit into the rank's room.
  void require_room(double count) const;
  /// The same before reading, when a time window may yet leave any number of them out.
  void announce(double count) const;
  /// What to do about a quantity that the file lacks.
  std::string remedy(const Quantity& quantity) const;
};

/// A share of a file. The shares of the parts, one after another, are the file in its order.
struct ObservationTable {
  std::vector<ObservationRecord> records;
  Index outside_window = 0;
  /// What the file says, alike in every share.
  bool has_y = false;
  bool has_z = false;
  std::string units;
  StatedPositions stated;
  /// If the file has times: the set's `window` and `step_window`, in the file's calendar.
  std::vector<TimeWindow> windows;

  /// Only counts a record outside the window. One without the time that it needs is missing.
  void add(ObservationRecord record, const ObservationFile& source);
  void note_present(const Quantity& quantity) {
    has_y = has_y || quantity.member == &ObservationRecord::y;
    has_z = has_z || quantity.member == &ObservationRecord::z;
  }
  /// Call this before `add` if the file has times.
  void note_times(const ObservationFile& source, Calendar calendar);
};

/// A format of observation files. A new one is a file in this folder and a line in registry.cpp.
struct ObservationFormat {
  /// By the file's content: its bytes, decoded if they are UTF-16.
  bool (*recognizes)(std::string_view content);
  /// Throws InputError, also for an error that is not positive.
  ObservationTable (*read)(std::string_view content, const ObservationFile& source);
};

/// Reads a share of a file's content, in the first format that recognizes it.
ObservationTable read_observation_table(std::string_view content, const ObservationFile& source);

}  // namespace covey
