// Where each value of the state lies among the rows of a rank's state block.
#pragma once

#include <memory>

#include "framework/geometry/grid.hpp"
#include "framework/parallel/task_groups.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/fields.hpp"
#include "framework/state/rows.hpp"

namespace covey {

/// A field in the state block.
class FieldRows {
 public:
  std::string name;
  std::string units;
  int grid = 0;
  Index levels = 1;
  VerticalCoordinate vertical;
  /// If z varies: its mean over the members, level after level. Copies of a layout share it.
  std::shared_ptr<std::vector<double>> mean_z;
  bool parameter = false;
  bool analysed = true;

  Range rows() const { return {first_row_, first_row_ + levels * points_}; }
  LevelRows level(Index number) const { return {first_row_ + number * points_, points_}; }
  ColumnRows column(Index point) const { return {first_row_ + point, points_}; }

 private:
  friend class Layout;

  Index first_row_ = 0;
  Index points_ = 0;
  /// Global index of the field's first value in the whole state.
  Index global_offset_ = 0;
};

/// Which values of the state this rank analyses: 1/G of the columns of its model's blocks. Ask it
/// for the rows of a field, a level or a column, and compute none by hand.
class Layout {
 public:
  /// Collective over the filter communicator. Checks that the fields are consistent on all ranks.
  Layout(const TaskGroups& groups, const std::vector<StateField>& fields, const Geometry& geometry);

  const Geometry& geometry() const { return geometry_; }
  const std::vector<Grid>& grids() const { return grids_; }
  const std::vector<FieldRows>& fields() const { return fields_; }
  const Grid& grid_of(const FieldRows& field) const { return grids_[field.grid]; }
  /// Throws InputError for an unknown name.
  const FieldRows& field(const std::string& name) const;

  Index rows() const { return rows_; }
  /// Values in the whole state, masked ones included.
  Index global_size() const { return global_size_; }
  /// The index of a row in the whole state: the same on any layout.
  Index global_index(Index row) const;

  /// Fills `mean_z` of all fields, from the members that have a z. A level that has none in any
  /// takes that of its neighbour.
  void average_z(const Ensemble& ensemble) const;

  /// Masked values keep their rows, and no analysis touches them.
  const RowMask& mask() const { return mask_; }
  bool active(Index row) const { return mask_.active(row); }
  bool any_masked() const { return mask_.any(); }
  /// Takes a row out of the state.
  void mask(Index row) { mask_.add(row, rows_); }

  /// Without the fields at its end that are not analysed. The others keep their rows.
  Layout analysed_part() const;
  /// Of some of this rank's points of each grid. Global indices stay as they are.
  Layout part(std::span<const Range> points) const;
  /// The layout of several copies of the state, one after another.
  Layout repeated(int copies) const;

 private:
  void append(FieldRows field);
  void mask_blocks(const StateField& given, const FieldRows& field);

  Geometry geometry_;
  std::vector<Grid> grids_;
  std::vector<FieldRows> fields_;
  Index rows_ = 0;
  Index global_size_ = 0;
  RowMask mask_;
};

}  // namespace covey
