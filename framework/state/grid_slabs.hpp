// Moves a field between the state blocks and slabs of its whole grid, which files can hold.
#pragma once

#include "framework/geometry/grid.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {

/// Gives each rank consecutive rows of a grid or, if it has one row, consecutive points. Values go
/// level by level, in a slab with x fastest, and in the state block by its points. All but the
/// accessors is collective.
class GridSlabs {
 public:
  /// `ranks` must outlive this.
  GridSlabs(const Communicator& ranks, const Grid& grid);

  /// This rank's slab, which may be empty.
  Range x() const { return x_; }
  Range y() const { return y_; }

  /// NaN at the points that no rank has.
  std::vector<double> to_slab(std::span<const double> values, Index levels) const;
  std::vector<double> from_slab(std::span<const double> slab, Index levels) const;

 private:
  Range x_;
  Range y_;
  Exchange exchange_;
  /// The place in the slab of each point that the exchange brings here.
  std::vector<Index> places_;
};

}  // namespace covey
