#include "framework/members/strips.hpp"

namespace covey {

Strips::Strips(const ModelVariable& model, int ranks, Index most_turns)
    : whole_(model.whole()),
      ranks_(ranks),
      by_rows_(model.size(1) > 1),
      lines_(model.size(by_rows_ ? 1 : 0)),
      points_in_line_(by_rows_ ? model.size(0) : 1) {
  // Enough for whole batches of neighbouring columns.
  const Index unit = by_rows_ ? 4 : 64;
  height_ = unit * ((lines_ - 1) / (ranks_ * most_turns * unit) + 1);
  turns_ = lines_ / (ranks_ * height_);
}

Range Strips::rest_of(int rank) const {
  const Range rest = share(lines_ - dealt(), ranks_, rank);
  return {dealt() + rest.begin, dealt() + rest.end};
}

Strips::Strip Strips::holding(Index point) const {
  const Index line = point / points_in_line_;
  const Index strip = line / height_;
  const Index turn = std::min(strip / ranks_, turns_);
  const int rank = turn < turns_ ? int(place(turn, strip % ranks_))
                                 : share_owner(lines_ - dealt(), ranks_, line - dealt());
  const Range lines = turn < turns_ ? Range{strip * height_, (strip + 1) * height_} : rest_of(rank);
  return {rank,
          {lines.begin * points_in_line_, lines.end * points_in_line_},
          turn * height_ * points_in_line_};
}

Index Strips::points_of(int rank) const {
  return (turns_ * height_ + rest_of(rank).size()) * points_in_line_;
}

std::vector<Part> Strips::parts_of(int rank) const {
  std::vector<Part> parts;
  const auto add = [&](Range lines) {
    Part& part = parts.emplace_back(whole_);
    (by_rows_ ? part.y : part.x) = lines;
  };
  for (Index turn = 0; turn < turns_; ++turn) {
    const Index first = (turn * ranks_ + place(turn, rank)) * height_;
    add({first, first + height_});
  }
  if (parts.empty() || rest_of(rank).size() > 0) add(rest_of(rank));
  return parts;
}

}  // namespace covey
