// A square grid, split over ranks into strips of whole rows.
#pragma once

#include <span>
#include <vector>

#include "covey/field.hpp"
#include "framework/base/range.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// n × n points, x fastest. An array holds this rank's rows, between two rows of halo. With more
/// ranks than rows, the last strips are empty.
class Strips {
 public:
  /// Collective.
  Strips(MPI_Comm parent, Index side);

  const Communicator& ranks() const { return ranks_; }
  Index side() const { return side_; }
  /// The global numbers of the owned rows, and of those among them that are not edges.
  Range rows() const { return rows_; }
  Range inner_rows() const {
    return {std::max<Index>(rows_.begin, 1), std::min(rows_.end, side_ - 1)};
  }

  /// Zeros for the owned rows and their halos.
  std::vector<double> array() const { return std::vector<double>((rows_.size() + 2) * side_); }
  /// The row of an array with a global number.
  double* row(std::vector<double>& array, Index number) const {
    return array.data() + (number - rows_.begin + 1) * side_;
  }
  std::span<double> owned(std::vector<double>& array) const {
    return {array.data() + side_, std::size_t(rows_.size() * side_)};
  }
  /// The owned points of an array, one unit apart.
  Field field(std::vector<double>& array) const;

  /// Collective.
  void fill_halos(std::vector<double>& array) const;

 private:
  Communicator ranks_;
  Index side_;
  Range rows_;
};

}  // namespace covey
