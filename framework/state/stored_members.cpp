#include "framework/state/stored_members.hpp"

#include <algorithm>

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

void gather_rows(std::span<const double> member, RowRanges rows, std::span<double> values) {
  double* to = values.data();
  for (const Range range : rows) to = std::copy_n(member.data() + range.begin, range.size(), to);
}

void scatter_rows(std::span<const double> values, RowRanges rows, std::span<double> member) {
  const double* from = values.data();
  for (const Range range : rows) {
    std::copy_n(from, range.size(), member.data() + range.begin);
    from += range.size();
  }
}

}  // namespace covey
