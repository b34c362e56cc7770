// Places the cells of any grid on a map.
#pragma once

#include "covey/field.hpp"
#include "drivers/commands/report/raster.hpp"

namespace covey::report {

/// How the horizontal points of a rectilinear, curvilinear or unstructured grid lie on a map. A
/// cell of the map shows the nearest point within that point's own spacing, or else nothing.
class MapGrid {
 public:
  /// `field` is whole, and has coordinates in x and y. Masked points are left out.
  MapGrid(const Field& field, bool geographic);

  /// With scales and a shape that suit the domain, but no labels.
  const Frame& frame() const { return frame_; }
  /// A longitude in the map's own range; any other x as it is.
  double wrapped(double x) const;
  /// `values` has one for each horizontal point, x fastest.
  Raster raster(std::span<const double> values) const;

 private:
  /// A point, and how far it reaches along x and y.
  struct Patch {
    Index point;
    double x;
    double y;
    double reach_x = 0;
    double reach_y = 0;
  };

  Patch patch_at(const Field& field, Index point) const;
  Patch grid_cell(const Field& field, Index point) const;
  void choose_longitudes(const Field& field);
  void choose_shape();
  void paint_mesh(const Field& field);
  void paint(const Patch& patch);

  bool geographic_;
  double west_ = 0;
  Frame frame_;
  int columns_ = 0;
  int rows_ = 0;
  /// The length of a unit of x, in units of y.
  double stretch_ = 1;
  /// For each cell: its point or −1, and the square of their distance.
  std::vector<Index> points_;
  std::vector<double> distances_;
};

}  // namespace covey::report
