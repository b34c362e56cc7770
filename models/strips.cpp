#include "models/strips.hpp"

#include <numeric>

namespace covey {

Strips::Strips(MPI_Comm parent, Index side)
    : ranks_(parent), side_(side), rows_(share(side, ranks_.size(), ranks_.rank())) {}

Field Strips::field(std::vector<double>& array) const {
  Field field{.name = "state",
              .values = owned(array).data(),
              .x = {.size = side_},
              .y = {.size = rows_.size(), .first = rows_.begin}};
  for (Axis* axis : {&field.x, &field.y}) {
    axis->coordinates.resize(axis->size);
    std::iota(axis->coordinates.begin(), axis->coordinates.end(), double(axis->first));
  }
  return field;
}

void Strips::fill_halos(std::vector<double>& array) const {
  if (ranks_.size() == 1 || rows_.size() == 0) return;
  std::vector<Outgoing> sends;
  std::vector<Incoming> receives;
  const auto swap_with = [&](int rank, Index own, Index halo) {
    sends.push_back({rank, std::as_bytes(std::span(row(array, own), side_))});
    receives.push_back({rank, std::as_writable_bytes(std::span(row(array, halo), side_))});
  };
  if (rows_.begin > 0) swap_with(ranks_.rank() - 1, rows_.begin, rows_.begin - 1);
  if (rows_.end < side_) swap_with(ranks_.rank() + 1, rows_.end - 1, rows_.end);
  ranks_.transfer(sends, receives);
}

}  // namespace covey
