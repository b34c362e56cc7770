#include "framework/state/compact_members.hpp"

#include <algorithm>
#include <type_traits>

#include "framework/kernels/packing.hpp"

namespace covey {
namespace {

CompactRows rows_of(const Layout& layout, const std::vector<bool>& narrow) {
  std::vector<bool> active(layout.rows());
  for (Index row = 0; row < layout.rows(); ++row) active[row] = layout.active(row);
  std::vector<Index> ends;
  for (const FieldRows& field : layout.fields()) ends.push_back(field.rows().end);
  return {active, ends, narrow};
}

}  // namespace

CompactRows::CompactRows(const std::vector<bool>& active, std::span<const Index> ends,
                         const std::vector<bool>& narrow) {
  for (std::size_t f = 0; f < ends.size(); ++f) {
    Index at = 2 * size_;
    for (const Range rows : marked_ranges(active, {f == 0 ? 0 : ends[f - 1], ends[f]})) {
      runs_.push_back({rows, at, narrow[f]});
      at += (narrow[f] ? 1 : 2) * rows.size();
    }
    size_ = (at + 1) / 2;
  }
}

template <class Double, class Visit>
void CompactRows::for_each_run(Double* member, Range rows, Visit visit) const {
  using Float = std::conditional_t<std::is_const_v<Double>, const float, float>;
  for_each_overlap(runs_, &Run::rows, rows, [&](const Run& run, Range both) {
    const Index skipped = both.begin - run.rows.begin;
    run.narrow ? visit(both, reinterpret_cast<Float*>(member) + run.at + skipped)
               : visit(both, member + run.at / 2 + skipped);
  });
}

void CompactRows::pack(const double* values, Range rows, double* member) const {
  for_each_run(member, rows, [&](Range part, auto* packed) {
    convert(values + (part.begin - rows.begin), part.size(), packed);
  });
}

void CompactRows::unpack(const double* member, Range rows, double* values) const {
  double* filled = values;
  for_each_run(member, rows, [&](Range part, const auto* packed) {
    double* to = values + (part.begin - rows.begin);
    std::fill(filled, to, 0.0);
    convert(packed, part.size(), to);
    filled = to + part.size();
  });
  std::fill(filled, values + rows.size(), 0.0);
}

CompactMembers::CompactMembers(const Layout& layout, std::vector<bool> narrow, int members)
    : narrow_(std::move(narrow)), rows_(rows_of(layout, narrow_)), packed_(rows_.size(), members) {}

void CompactMembers::read(Index member, RowRanges rows, std::span<double> values) const {
  for (const Range range : rows) {
    rows_.unpack(packed_.member(member).data(), range, values.data());
    values = values.subspan(range.size());
  }
}

void CompactMembers::write(Index member, RowRanges rows, std::span<const double> values) {
  for (const Range range : rows) {
    rows_.pack(values.data(), range, packed_.member(member).data());
    values = values.subspan(range.size());
  }
}

}  // namespace covey
