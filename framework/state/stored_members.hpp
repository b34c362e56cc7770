// Members that are not in memory.
#pragma once

#include <functional>
#include <span>
#include <variant>
#include <vector>

#include "framework/base/range.hpp"

namespace covey {

/// Some ranges of a layout's rows, none of which spans two fields. Their values are passed one
/// range after another.
using RowRanges = std::span<const Range>;

inline Index size_of(RowRanges rows) {
  Index count = 0;
  for (const Range range : rows) count += range.size();
  return count;
}

/// Calls `visit(item, common rows)` on the items that have some of `rows`. Those of an item are
/// `rows_of(item)`; they ascend and do not overlap.
template <class Item, class RowsOf, class Visit>
void for_each_overlap(const std::vector<Item>& items, RowsOf rows_of, Range rows, Visit visit) {
  auto item = std::ranges::upper_bound(
      items, rows.begin, {}, [&](const Item& one) { return std::invoke(rows_of, one).end; });
  for (; item != items.end(); ++item) {
    const Range own = std::invoke(rows_of, *item);
    if (own.begin >= rows.end) return;
    visit(*item, Range{std::max(rows.begin, own.begin), std::min(rows.end, own.end)});
  }
}

/// Numbers as they are stored: as floats where those hold them all.
using Numbers = std::variant<std::span<double>, std::span<float>>;

/// The runs of marked rows within a range.
std::vector<Range> marked_ranges(const std::vector<bool>& marks, Range within);

/// Copy between the values of some ranges and one member's values in all rows.
void gather_rows(std::span<const double> member, RowRanges rows, Numbers values);
void scatter_rows(Numbers values, RowRanges rows, std::span<double> member);

/// What stands behind an Ensemble that holds no rows. Nothing here is collective.
class StoredMembers {
 public:
  virtual ~StoredMembers() = default;

  /// Makes `load` give these rows, which ascend. They also keep their full precision when the
  /// analysis is stored.
  virtual void select(std::vector<Range> rows) = 0;
  virtual void load(int member, std::span<double> values) const = 0;
};

}  // namespace covey
