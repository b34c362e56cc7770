// Cuts a rank's columns into bands that are analysed one after another.
#pragma once

#include "framework/state/layout.hpp"

namespace covey {

/// Each band has about the same share of every grid: whole rows, unless it is thinner than that.
class BandCut {
 public:
  /// `whole` must outlive this.
  BandCut(const Layout& whole, Index bands) : whole_(whole), bands_(bands) {}

  Index size() const { return bands_; }
  /// The rows of the whole layout that a band holds, in its own order: one range for each level.
  std::vector<Range> rows(Index band) const;
  std::vector<Range> rows(const FieldRows& field, Index band) const;
  /// The most rows of any band.
  Index most_rows() const;
  Layout layout(Index band) const;

 private:
  /// Among this rank's points of a grid.
  Range points(const Grid& grid, Index band) const;

  const Layout& whole_;
  Index bands_;
};

/// The points of a grid's row; 1 for a list of points.
inline Index points_in_row(const Grid& grid) { return grid.ny > 1 ? grid.nx : 1; }

}  // namespace covey
