#pragma once

#include <string>
#include <vector>

#include "covey/field.hpp"
#include "framework/parallel/task_groups.hpp"

namespace covey {

/// The horizontal points that some fields share, and those of them in this rank's state block.
struct Grid {
  /// Global sizes.
  Index nx = 0;
  Index ny = 0;
  /// The subdomain of this rank's model, as its first field describes it.
  Axis x;
  Axis y;
  std::vector<double> point_x;
  std::vector<double> point_y;
  /// Whether every point has coordinates, and whether they lie on the axes.
  bool located = false;
  bool rectilinear = false;
  /// The subdomain's points, x fastest, that are in the block: this group's share.
  Range owned;

  // `point` counts the block's points from 0.
  Index points() const { return owned.size(); }
  Index global_point(Index point) const {
    const Index at = owned.begin + point;
    return x.global_index(at % x.size) + nx * y.global_index(at / x.size);
  }
  double x_of(Index point) const {
    const Index at = owned.begin + point;
    return rectilinear ? x.coordinates[at % x.size] : point_x[at];
  }
  double y_of(Index point) const {
    const Index at = owned.begin + point;
    if (!rectilinear) return point_y.empty() ? 0 : point_y[at];
    return y.coordinates.empty() ? 0 : y.coordinates[at / x.size];
  }
};

/// Where a field lies in the state block: row = first_row + level × points + point.
struct FieldRows {
  std::string name;
  int grid = 0;
  Index levels = 1;
  /// The levels' coordinates, or none.
  std::vector<double> z;
  bool parameter = false;
  Index first_row = 0;
  /// Global index of the field's first value in the whole state.
  Index global_offset = 0;
};

/// Which values of the state this rank analyses: 1/G of its model subdomain's columns. Masked
/// values keep their rows, so that a row is found by arithmetic alone; no analysis touches them.
class Layout {
 public:
  /// Collective over the filter communicator. Checks that the fields are consistent on all ranks.
  Layout(const TaskGroups& groups, const std::vector<Field>& fields, const Geometry& geometry);

  const Geometry& geometry() const { return geometry_; }
  const std::vector<Grid>& grids() const { return grids_; }
  const std::vector<FieldRows>& fields() const { return fields_; }
  const Grid& grid_of(const FieldRows& field) const { return grids_[field.grid]; }
  Range rows_of(const FieldRows& field) const {
    return {field.first_row, field.first_row + field.levels * grid_of(field).points()};
  }
  /// Throws InputError for an unknown name.
  const FieldRows& field(const std::string& name) const;

  Index rows() const { return rows_; }
  /// Values in the whole state, masked ones included.
  Index global_size() const { return global_size_; }
  /// The index of a row in the whole state: the same on any layout.
  Index global_index(Index row) const;

  bool active(Index row) const { return masked_.empty() || !masked_[row]; }
  bool any_masked() const { return !masked_.empty(); }
  /// Takes a row out of the state.
  void mask(Index row);

  /// The layout of several copies of the state, one after another.
  Layout repeated(int copies) const;

 private:
  Geometry geometry_;
  std::vector<Grid> grids_;
  std::vector<FieldRows> fields_;
  Index rows_ = 0;
  Index global_size_ = 0;
  std::vector<bool> masked_;
};

}  // namespace covey
