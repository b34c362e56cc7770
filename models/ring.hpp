// A periodic line of points, split over ranks.
#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "covey/field.hpp"

namespace covey {

/// Points on a circle, in consecutive pieces over some ranks. A piece may be empty, or narrower
/// than its neighbours' halos.
class Ring {
 public:
  /// Collective. `left` and `right` are the widths of the halos.
  Ring(MPI_Comm parent, Index global_size, int left, int right);
  ~Ring();
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;

  Index global_size() const { return global_size_; }
  /// Global index of the first owned point.
  Index first() const { return first_; }
  Index size() const { return size_; }

  /// Zeros for the owned points and their halos.
  std::vector<double> array() const { return std::vector<double>(left_ + size_ + right_); }
  std::span<double> owned(std::vector<double>& array) const {
    return {array.data() + left_, std::size_t(size_)};
  }
  /// The owned points of an array, one unit apart.
  Field field(std::vector<double>& array) const;

  /// Collective.
  void fill_halos(std::vector<double>& array);
  /// Collective.
  bool any(bool value) const;

 private:
  /// A place in an array, and the rank that sends or receives its value.
  struct Link {
    int rank;
    Index place;
  };
  struct Copy {
    Index from;
    Index to;
  };

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int ranks_ = 1;
  Index global_size_;
  int left_;
  int right_;
  Index first_ = 0;
  Index size_ = 0;
  std::vector<Link> sends_;
  std::vector<Link> receives_;
  std::vector<Copy> copies_;
  std::vector<MPI_Request> requests_;
};

}  // namespace covey
