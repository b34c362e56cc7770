// What a model or its files say of the state: fields in blocks, with their units and levels.
#pragma once

#include <memory>

#include "covey/field.hpp"
#include "framework/geometry/vertical.hpp"

namespace covey {

/// Where the values of a field lie in the vertical. It is absent, one number for each level, or
/// another field, which varies by column and by member.
struct VerticalCoordinate {
  /// Depth, height, pressure or level, and in which units.
  Vertical meaning;
  /// One for each level, also of a field with one level; or none.
  std::vector<double> levels;
  /// In their place: the name of a field on the same grid, with as many levels.
  std::string field;
  /// Whether z is the depth of the middle of layers that lie one under another from z = 0.
  bool layered = false;
  /// Why this is not the coordinate that the files describe, which is an error if a length or a
  /// pressure is compared with it; or nothing.
  std::string doubt;
  /// The same levels in coordinates of other kinds, in which observations may be given too.
  std::vector<VerticalCoordinate> others;

  /// This or the first of `others` that measures the same as `z`; null if none does.
  const VerticalCoordinate* measuring(const Vertical& z) const;
  bool absent() const { return levels.empty() && field.empty(); }
  bool varies() const { return !field.empty(); }
};

struct Horizontal;

/// One field as a rank holds it.
struct StateField {
  std::string name;
  /// The arrays, each with all levels. There is at least one, which may have no points.
  std::vector<Field> blocks;
  std::string units;
  VerticalCoordinate vertical;
  bool parameter = false;
  /// False: operators and vertical coordinates may read it, and no method changes it.
  bool analysed = true;
  /// What a file calls the quantity: its standard_name, or else its long_name.
  std::string quantity;
  /// What a file says of the horizontal grid; null for a model's arrays.
  std::shared_ptr<const Horizontal> horizontal;

  Index levels() const { return blocks[0].z.size; }
  /// The horizontal points of all blocks.
  Index points() const;
};

/// A file's variable with further dimensions makes several fields, such as "q[1]" and "q[2]".
/// Returns "q" for those, and any other name as it is.
std::string variable_of_field(const std::string& name);

/// Takes arrays of one name for the blocks of one field. Fields keep the order of their first.
std::vector<StateField> gather_blocks(std::vector<Field> arrays);

}  // namespace covey
