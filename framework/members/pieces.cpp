#include "framework/members/pieces.hpp"

#include <algorithm>

namespace covey {
namespace {

constexpr Index usual_size = Index{1} << 18;

/// The horizontal points of a part, which are consecutive with x fastest.
Range points_of(const ModelVariable& model, const Part& part) {
  const Index first = part.x.begin + model.size(0) * part.y.begin;
  return {first, first + part.x.size() * part.y.size()};
}

}  // namespace

std::vector<Part> pieces_of(const NetcdfFile& file, const ModelVariable& model) {
  const int across = model.size(1) > 1 ? 1 : 0;
  const std::vector<Index> chunk = file.chunk_sizes(model.variable);
  std::array<Index, 3> extent{model.size(0), model.size(1), model.size(2)};
  std::array fastest_first{across, 2};
  if (model.axes[2] > model.axes[across]) std::swap(fastest_first[0], fastest_first[1]);
  for (const int axis : fastest_first) {
    if (model.axes[axis] >= 0) extent[axis] = std::min(extent[axis], chunk[model.axes[axis]]);
  }
  for (const int axis : fastest_first) {
    const Index times = std::max<Index>(usual_size / (extent[0] * extent[1] * extent[2]), 1);
    extent[axis] = std::min(extent[axis] * times, model.size(axis));
  }

  std::vector<Part> pieces;
  const auto range = [&](int axis, Index first) {
    return Range{first, std::min(first + extent[axis], model.size(axis))};
  };
  for (Index k = 0; k < model.size(2); k += extent[2]) {
    for (Index j = 0; j < model.size(1); j += extent[1]) {
      for (Index i = 0; i < model.size(0); i += extent[0]) {
        pieces.push_back({range(0, i), range(1, j), range(2, k)});
      }
    }
  }
  return pieces;
}

int Handlers::own() const {
  for (int item = 0; item < count_; ++item) {
    if (rank_of(item) == ranks_.rank()) return item;
  }
  return -1;
}

Route::Route(const Communicator& ranks, const ModelVariable& model, const Strips& strips,
             const Part& piece, Index first_row)
    : ranks_(ranks), points_(points_of(model, piece).size()), size_(piece.size()) {
  const Range points = points_of(model, piece);
  const Index held = strips.points_of(ranks.rank());
  for (Range both{points.begin, points.begin}; both.end < points.end;) {
    const Strips::Strip strip = strips.holding(both.end);
    both = {both.end, std::min(points.end, strip.points.end)};
    holders_.emplace_back(strip.rank, Range{both.begin - points.begin, both.end - points.begin});
    for (Index level = piece.z.begin; strip.rank == ranks.rank() && level < piece.z.end; ++level) {
      const Index shift = first_row + level * held + strip.offset - strip.points.begin;
      own_rows_.push_back({both.begin + shift, both.end + shift});
    }
  }
}

template <class Byte, class Number>
std::vector<Message<Byte>> Route::of_holder(std::span<const Handled> members,
                                            std::vector<Number>& rows) const {
  std::vector<Message<Byte>> messages;
  std::span<Number> left = rows;
  for (const Handled& handled : members) {
    for (const Range range : own_rows_) {
      messages.push_back({handled.rank, std::as_writable_bytes(left.first(range.size()))});
      left = left.subspan(range.size());
    }
  }
  return messages;
}

template <class Byte, class Number>
std::vector<Message<Byte>> Route::of_handler(std::vector<Number>& piece) const {
  std::vector<Message<Byte>> messages;
  for (const auto& [rank, points] : holders_) {
    for (Index level = 0; level < std::ssize(piece); level += points_) {
      messages.push_back({rank, std::as_writable_bytes(std::span(piece).subspan(
                                    level + points.begin, points.size()))});
    }
  }
  return messages;
}

template <class Number>
void Route::visit(std::span<const Handled> members, std::vector<Number>& numbers,
                  const RowVisitor& visitor) const {
  const Index size = size_of(own_rows_);
  ranks_.together([&] {
    for (std::size_t n = 0; size > 0 && n < members.size(); ++n)
      visitor(members[n].member, own_rows_, std::span(numbers).subspan(n * size, size));
  });
}

template <class Number>
void Route::scatter(std::span<const Handled> members, Transit<Number>& transit,
                    const RowVisitor& take) const {
  auto& [piece, rows] = transit;
  if (ranks_.size() == 1 && holders_.size() == 1) return visit(members, piece, take);
  rows.resize(members.size() * size_of(own_rows_));
  ranks_.transfer(of_handler<const std::byte>(piece), of_holder<std::byte>(members, rows));
  visit(members, rows, take);
}

template <class Number>
void Route::gather(std::span<const Handled> members, Transit<Number>& transit,
                   const RowVisitor& give) const {
  auto& [piece, rows] = transit;
  piece.resize(std::ranges::count(members, ranks_.rank(), &Handled::rank) * size_);
  if (ranks_.size() == 1 && holders_.size() == 1) return visit(members, piece, give);
  rows.resize(members.size() * size_of(own_rows_));
  visit(members, rows, give);
  ranks_.transfer(of_holder<const std::byte>(members, rows), of_handler<std::byte>(piece));
}

template void Route::scatter(std::span<const Handled>, Transit<double>&, const RowVisitor&) const;
template void Route::scatter(std::span<const Handled>, Transit<float>&, const RowVisitor&) const;
template void Route::gather(std::span<const Handled>, Transit<double>&, const RowVisitor&) const;
template void Route::gather(std::span<const Handled>, Transit<float>&, const RowVisitor&) const;

std::vector<Route::Handled> readers_of(const Communicator& ranks, Range members) {
  const Handlers readers(ranks, int(members.size()));
  std::vector<Route::Handled> all;
  all.reserve(members.size());
  for (int n = 0; n < members.size(); ++n)
    all.push_back({int(members.begin) + n, readers.rank_of(n)});
  return all;
}

}  // namespace covey
