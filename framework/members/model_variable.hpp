// The axes and coordinates of a variable in a model's file.
#pragma once

#include <array>
#include <functional>

#include "covey/field.hpp"
#include "framework/base/range.hpp"
#include "framework/geometry/vertical.hpp"
#include "framework/members/grid_files.hpp"
#include "framework/netcdf/packing.hpp"

namespace covey {

/// A box of the cells of a field.
struct Part {
  Range x;
  Range y;
  Range z;

  Index size() const { return x.size() * y.size() * z.size(); }
};

/// The x and the y of some points.
using Positions = std::array<std::vector<double>, 2>;

/// A variable that is 0 outside the state, or that counts the levels inside it.
struct GridMask {
  GridVariable variable;
  /// It is 0 inside instead.
  bool inverted = false;
  /// It has levels, of which the first serves a field that has none.
  bool first_level = false;
  /// If it counts levels: how many more than its number a column has.
  std::optional<int> more_levels;
};

/// A variable of a model's file, seen as a field: which of its dimensions are x, y, z and the
/// members, and which variables locate it. Made from the file's header and a few coordinates.
struct ModelVariable {
  /// Follows the keys `grid.x`, `grid.y`, `grid.z`, `ensemble.member_dimension` and
  /// `ensemble.record`; then CF attributes; then usual names; then the order of the dimensions.
  ModelVariable(const NetcdfFile& file, const std::string& stored_name, const GridSettings& grid,
                GridFiles others = {});

  /// The field's name.
  std::string name;
  NetcdfVariable variable;
  GridFiles grid_files;
  Packing packing;
  std::string units;
  /// For x, y and z: the position among the variable's dimensions, or −1.
  std::array<int, 3> axes{-1, -1, -1};
  /// For x, y and z. An axis without one is located by its index from 0.
  std::array<std::optional<GridVariable>, 3> coordinates;
  /// What z measures, if there are levels.
  Vertical vertical;
  int member_axis = -1;
  /// On a cubed sphere: the dimension of the faces. y runs over one face after another.
  int face_axis = -1;
  /// Time levels, categories or tracers. See `slices`.
  std::vector<int> further;
  /// Where the slab starts on each dimension that is none of the above.
  std::vector<Index> start;
  /// Whether x and y are longitude and latitude.
  bool geographic = false;
  /// Curvilinear or unstructured.
  bool pointwise = false;
  bool radians = false;
  /// Gives the positions, if the files hold none: by a map projection, or from a mesh's nodes.
  std::function<Positions(const NetcdfFile&, const Part&)> computed;
  bool on_map = false;
  /// For the description: how that is done, and the variables that define a mesh's cells.
  std::string computed_from;
  std::string cells;
  std::optional<GridMask> mask;
  /// A warning about the coordinates, or nothing.
  std::string doubt;

  Index size(int axis) const { return length(axes[axis]) * (axis == 1 ? length(face_axis) : 1); }
  Index rows_of_face() const { return length(axes[1]); }
  Index members() const { return length(member_axis); }
  Index length(int dimension) const {
    return dimension < 0 ? 1 : variable.dimensions[dimension].size;
  }
  bool unstructured() const { return pointwise && axes[1] < 0; }
  /// The fields that it makes: itself, or one for each index of its further dimensions. Those are
  /// named "q[1]", "q[2]", or "q[1,1]", and so on.
  std::vector<ModelVariable> slices() const;
  /// Such as "x = lon (360), y = lat (180)".
  std::string description() const;
  Part whole() const { return {{0, size(0)}, {0, size(1)}, {0, size(2)}}; }
  /// The axes and coordinates, without values, of some strips one after another. They are whole
  /// rows or, if there is one row, pieces of it.
  Field field(const NetcdfFile& file, std::span<const Part> strips) const;

  /// Another variable, of the member's `file` or else of `grid.files`, with its dimensions named
  /// as those of this one.
  std::optional<GridVariable> find(const NetcdfFile& file, const std::string& other) const;
  /// The values of such a variable at each cell of the part, x fastest: unpacked, NaN if missing,
  /// and repeated along the axes that it lacks. Throws InputError if it has a dimension of its own.
  std::vector<double> values_of(const NetcdfFile& file, const GridVariable& other, const Part& part,
                                Index member = 0) const;
  /// Of each horizontal point of the part, x fastest. Angles are in degrees, and NaN is missing.
  Positions positions(const NetcdfFile& file, Part part) const;
  /// All coordinates of an axis that has 1-D ones, or else its indices.
  std::vector<double> read_axis(const NetcdfFile& file, int axis) const;

  /// The stored numbers of the part, x fastest, then y, then z. `member` counts within the file.
  /// They are doubles or floats.
  template <class Number>
  void read(const NetcdfFile& file, const Part& part, Index member, std::span<Number> stored) const;
  /// `target` is this variable, or another with its dimensions in space.
  template <class Number>
  void write(NetcdfFile& file, const NetcdfVariable& target, const Part& part, Index member,
             std::span<const Number> stored) const;
};

}  // namespace covey
