#include "models/ring.hpp"

#include <algorithm>
#include <numeric>

namespace covey {

Ring::Ring(MPI_Comm parent, Index global_size, int left, int right)
    : global_size_(global_size), left_(left), right_(right) {
  int rank = 0;
  MPI_Comm_dup(parent, &communicator_);
  MPI_Comm_rank(communicator_, &rank);
  MPI_Comm_size(communicator_, &ranks_);
  std::vector<Index> starts(ranks_ + 1);
  for (Index r = 0; r <= ranks_; ++r) {
    starts[r] = global_size / ranks_ * r + std::min(r, global_size % ranks_);
  }
  first_ = starts[rank];
  size_ = starts[rank + 1] - first_;

  for (int reader = 0; reader < ranks_ && starts[reader] < global_size; ++reader) {
    for (Index slot = 0; slot < left + right; ++slot) {
      const Index place = slot < left ? slot : slot + starts[reader + 1] - starts[reader];
      const Index point = (starts[reader] + place + left * (global_size - 1)) % global_size;
      const int owner = int(std::ranges::upper_bound(starts, point) - starts.begin()) - 1;
      const Index source = point - first_ + left;
      if (owner == rank && reader == rank) {
        copies_.push_back({source, place});
      } else if (owner == rank) {
        sends_.push_back({reader, source});
      } else if (reader == rank) {
        receives_.push_back({owner, place});
      }
    }
  }
  requests_.resize(sends_.size() + receives_.size());
}

Ring::~Ring() { MPI_Comm_free(&communicator_); }

Field Ring::field(std::vector<double>& array) const {
  Field field{
      .name = "state", .values = owned(array).data(), .x = {.size = size_, .first = first_}};
  field.x.coordinates.resize(size_);
  std::iota(field.x.coordinates.begin(), field.x.coordinates.end(), double(first_));
  return field;
}

void Ring::fill_halos(std::vector<double>& array) {
  for (const auto& [from, to] : copies_) array[to] = array[from];
  if (requests_.empty()) return;
  MPI_Request* request = requests_.data();
  for (const auto& [rank, place] : receives_) {
    MPI_Irecv(&array[place], 1, MPI_DOUBLE, rank, 0, communicator_, request++);
  }
  for (const auto& [rank, place] : sends_) {
    MPI_Isend(&array[place], 1, MPI_DOUBLE, rank, 0, communicator_, request++);
  }
  MPI_Waitall(int(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
}

bool Ring::any(bool value) const {
  int found = value ? 1 : 0;
  if (ranks_ > 1) MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, communicator_);
  return found != 0;
}

}  // namespace covey
