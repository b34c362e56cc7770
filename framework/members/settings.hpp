// What the configuration says of the members' files and of their grid.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <set>

#include "framework/output/settings.hpp"

namespace covey {

/// In the order of the choices of `grid.geometry`.
enum class GridGeometry { automatic, spherical, cartesian };

/// What `grid.z_units`, `grid.z_positive`, `grid.thickness` and `grid.nominal_levels` say.
struct VerticalGridSettings {
  std::vector<std::string> units;
  std::vector<std::string> positive;
  std::vector<std::string> thickness;
  bool nominal_levels = false;
};

/// A variable that an operator reads.
struct Operand {
  std::string name;
  /// The set's `variable`, and the key that names the operand.
  std::string observed;
  std::string key;
};

/// How to find the axes and the coordinates of a variable.
struct GridSettings {
  /// For x, y and z: the names of variables or dimensions.
  std::array<std::vector<std::string>, 3> coordinates;
  VerticalGridSettings vertical;
  std::optional<std::string> member_dimension;
  /// From 1.
  std::optional<Index> record;
  GridGeometry geometry = GridGeometry::automatic;
  double period_x = 0;
  double period_y = 0;
  /// Names or patterns of further files that describe the grid.
  std::vector<std::string> files;
  /// A variable that is 0 outside the state, or several if the grid is staggered.
  std::optional<std::vector<std::string>> masks;
  /// By variable: its own x and y coordinates, and its own mask.
  std::map<std::string, std::vector<std::string>> coordinates_of;
  std::map<std::string, std::string> mask_of;
  /// Whether an unstructured mesh's own cells are used, where the files have them.
  bool connectivity = true;
  /// Whether longitudes and latitudes are in radians, whatever the files say.
  std::optional<bool> radians;
  Origin origin;
};

/// Files by their names or patterns, and the key that gives them.
struct FileList {
  std::string key;
  std::vector<std::string> patterns;
  /// False for states that may be anomalies: their derived fields are the first member's.
  bool has_columns = true;
};

struct MemberFileSettings {
  FileList files;
  std::vector<std::string> variables;
  std::vector<Operand> operands;
  GridSettings grid;
  /// The size that the files must have, if one is stated, and the least that the method needs.
  std::optional<Index> members;
  int least_members = 2;
  std::map<std::string, double> land_values;
  /// The variables that have a `fields` table.
  std::set<std::string> described;
  /// Whether a value that a packed variable cannot store is clipped, rather than an error.
  bool may_clip = false;
  /// By variable: the units that `fields.NAME.units` restates.
  std::map<std::string, std::string> units;
  /// Whether members are screened for unmarked fill values and wild numbers.
  bool check_values = true;
  /// If set, it is told how many of the members have been "read" or "written".
  std::function<void(std::string_view what, Index done, Index total)> progress;
  OutputSettings output;
  Origin origin;
};

/// The files that methods read beside the members.
struct MethodFileSettings {
  /// The static ensemble, if a method needs one, and its size, if that is stated.
  std::optional<FileList> statics;
  std::optional<Index> static_members;
  /// By the position of a set of observations: the members at its own time.
  std::map<std::size_t, FileList> forecasts;
  /// The adaptive inflation of the cycle before.
  std::optional<std::string> inflation;
  Origin origin;
};

}  // namespace covey
