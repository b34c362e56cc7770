// What the readers of observation files are given, and what they return.
#pragma once

#include <cmath>
#include <limits>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "covey/observations.hpp"
#include "framework/geometry/unit_spellings.hpp"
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
  /// To be subtracted from the value.
  double bias = 0;
  ObservationStatus status = ObservationStatus::accepted;
};

/// A part of a record: its key under `columns`, and the names that files usually give it.
struct Quantity {
  std::string_view key;
  double ObservationRecord::* member;
  std::vector<std::string_view> usual_names;
};

/// Something in a file that a set could observe.
struct Offer {
  /// The key that selects it, "type" or "columns.value", and that key's value.
  std::string_view key;
  std::string name;
  /// The file's name for its values.
  std::string column;
  std::string standard_name;
  std::string units;
  /// The names that models usually give it, between blanks.
  std::string_view variables;

  /// Whether a model's variable of this name is the same quantity.
  bool is_named(const std::string& variable) const;
  Nature nature() const { return nature_of(name, standard_name, units); }
};

/// The memory that a rank has left for observations, and what each of them takes, in bytes.
struct Room {
  double bytes = std::numeric_limits<double>::infinity();
  double each = 0;
};

/// One `[[observations]]` table, and the share of one of its files that one rank reads.
struct ObservationFile {
  const ObservationFileSettings& settings;
  bool spherical = false;
  int part = 0;
  int parts = 1;
  Room room;
  std::string path;
  /// Of the observed variable: what it is, and whether its z is a length.
  Nature nature = Nature::other;
  bool z_is_length = false;
  /// For a draft of the table: whatever the file has is read, and only the value is needed.
  bool surveying = false;

  std::string key(std::string_view name) const { return settings.origin.key(name); }
  /// Throws InputError about one of the table's keys.
  [[noreturn]] void reject(std::string_view name, std::string_view reason) const {
    settings.origin.reject(name, reason);
  }

  /// The quantities that the set takes from the file. With `flagged`, the provider has flags.
  std::vector<Quantity> quantities(bool flagged = false) const;
  /// Whether a file without the quantity is refused.
  bool needs(const Quantity& quantity) const;
  /// The file's name for the quantity, if the configuration gives one.
  std::string mapped_name(const Quantity& quantity) const;
  /// Throws InputError if this many observations do not fit into the rank's room.
  void require_room(double count) const;
  /// The same before reading, unless a time window or `where` may yet leave any number out.
  void announce(double count) const;
  /// What to do about a quantity that the file lacks.
  std::string remedy(const Quantity& quantity) const;
};

/// What the log is to say of a set.
struct Remarks {
  using Line = std::pair<Severity, std::string>;
  std::vector<Line> notes;
  /// Logged as "count text" if the sum over the ranks is above 0. All ranks have the same texts.
  std::map<Line, Index> tallies;

  /// Once, however often it is said. An empty text is dropped.
  void note(const std::string& text, Severity severity = Severity::information);
  Index& tally(const std::string& text, Severity severity = Severity::information) {
    return tallies[{severity, text}];
  }
  void add(const Remarks& others);
};

/// A share of a file. The shares of the parts, one after another, are the file in its order.
struct ObservationTable {
  std::vector<ObservationRecord> records;
  /// For each record, the H x of each of `members`.
  std::vector<double> equivalents;
  Index outside_window = 0;
  Remarks remarks;

  // What the file says, alike in every share.
  bool has_y = false;
  bool has_z = false;
  std::string units;
  StatedPositions stated;
  /// If the file has times: the set's `window` and `step_window`, in the file's calendar.
  std::vector<TimeWindow> windows;
  Index members = 0;
  std::string_view provider;
  /// The file's name for each quantity that was read, by its key.
  std::map<std::string_view, std::string> names;
  std::string x_units, y_units, x_standard_name;
  /// The provider's default for `good_flags`.
  std::vector<double> good_flags;
  /// As in ROMS: a z above 0 is a level, from 1 at the bottom of this many (0: unknown), and any
  /// other is a height.
  std::optional<Index> roms_levels;
  /// DART's identity observations: x is an index, from 0, of the whole state.
  bool identity = false;

  /// Only counts a record outside the windows. One without the time that it needs is missing.
  void add(ObservationRecord record, const ObservationFile& source,
           std::span<const double> its_equivalents = {});
  void note_present(const Quantity& quantity, std::string_view name);
  /// Call this before `add` if the file has times.
  void note_times(const ObservationFile& source, Calendar calendar);
};

/// Turns a record's error into a standard deviation. False for one that is 0 or less, unless the
/// value is missing or either is a mark for that, such as −999.
bool settle_error(ObservationRecord& record, bool variance, const ObservationFile& source);

/// A format of observation files. A new one is a file in this folder and a line in registry.cpp.
struct ObservationFormat {
  /// By the file's content: its bytes, decoded if they are UTF-16.
  bool (*recognizes)(std::string_view content);
  /// Throws InputError, also for an error that is not positive.
  ObservationTable (*read)(std::string_view content, const ObservationFile& source);
  std::vector<Offer> (*offers)(std::string_view content, const ObservationFile& source);
};

/// The first format that recognizes a file's content.
ObservationFormat format_of(std::string_view content);

/// Reads a share of a file's content.
ObservationTable read_observation_table(std::string_view content, const ObservationFile& source);

}  // namespace covey
