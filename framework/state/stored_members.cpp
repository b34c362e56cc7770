#include "framework/state/stored_members.hpp"

#include "framework/kernels/packing.hpp"

namespace covey {

std::vector<Range> marked_ranges(const std::vector<bool>& marks, Range within) {
  std::vector<Range> ranges;
  for (Index row = within.begin; row < within.end; ++row) {
    if (!marks[row]) continue;
    if (ranges.empty() || ranges.back().end != row) ranges.push_back({row, row});
    ++ranges.back().end;
  }
  return ranges;
}

void gather_rows(std::span<const double> member, RowRanges rows, Numbers values) {
  std::visit(
      [&](auto left) {
        for (const Range range : rows) {
          convert(member.data() + range.begin, range.size(), left.data());
          left = left.subspan(range.size());
        }
      },
      values);
}

void scatter_rows(Numbers values, RowRanges rows, std::span<double> member) {
  std::visit(
      [&](auto left) {
        for (const Range range : rows) {
          convert(left.data(), range.size(), member.data() + range.begin);
          left = left.subspan(range.size());
        }
      },
      values);
}

}  // namespace covey
