// What all blocks of a field have in common, and the list of fields on which the ranks agree.
#pragma once

#include <string>
#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// What a block says of its whole field.
struct FieldKind {
  struct Shape {
    Index levels = 1;
    /// 0 where they are not stated.
    Index nx = 0;
    Index ny = 0;
    bool parameter = false;
    bool has_previous = false;
    /// False: the block is empty, and gives way to any other.
    bool has_points = false;

    bool operator==(const Shape&) const = default;
  };

  std::string name;
  std::string units;
  std::string z_kind;
  std::string z_units;
  /// The field that holds the vertical coordinate, if any.
  std::string z_field;
  std::vector<double> z;
  Shape shape;

  bool operator==(const FieldKind&) const = default;
};

/// Collective. Merges what the ranks say of their blocks into one entry for each field. The order
/// is that of every rank's first blocks, and alphabetical where no rank settles it. Throws
/// InputError on all ranks if two blocks of a field disagree.
std::vector<FieldKind> agree_on_kinds(const Communicator& all,
                                      const std::vector<FieldKind>& blocks);

}  // namespace covey
