// An ensemble in memory without its masked values, and with floats kept as floats.
#pragma once

#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {

/// Where the unmasked rows of a state block lie in a packed member. Threads may share one.
class CompactRows {
 public:
  /// Field f has the rows from `ends[f − 1]` to `ends[f]`, as floats if it is `narrow`.
  CompactRows(const std::vector<bool>& active, std::span<const Index> ends,
              const std::vector<bool>& narrow);

  /// A packed member takes the memory of so many doubles.
  Index size() const { return size_; }
  /// `values` are those of `rows`. Masked ones are unpacked as 0.
  void pack(const double* values, Range rows, double* member) const;
  void unpack(const double* member, Range rows, double* values) const;

 private:
  struct Run {
    Range rows;
    /// In floats from the start of the member.
    Index at;
    bool narrow;
  };
  /// Calls `visit(rows, floats or doubles)` on the parts of the runs within some rows.
  template <class Double, class Visit>
  void for_each_run(Double* member, Range rows, Visit visit) const;

  std::vector<Run> runs_;
  Index size_ = 0;
};

/// Nothing here is collective.
class CompactMembers : public StoredMembers {
 public:
  /// `narrow` tells for each field of the layout whether it is kept as floats.
  CompactMembers(const Layout& layout, std::vector<bool> narrow, int members);
  /// Those that stand behind an ensemble, or null.
  static CompactMembers* of(const Ensemble& ensemble) {
    return dynamic_cast<CompactMembers*>(ensemble.stored());
  }

  const std::vector<bool>& narrow() const { return narrow_; }
  /// Each member as CompactRows packs it.
  Ensemble& packed() { return packed_; }
  /// The values of some rows, one range after another.
  void read(Index member, RowRanges rows, std::span<double> values) const;
  void write(Index member, RowRanges rows, std::span<const double> values);

  void select(std::vector<Range> rows) override { selected_ = std::move(rows); }
  void load(int member, std::span<double> values) const override {
    read(member, selected_, values);
  }

 private:
  std::vector<bool> narrow_;
  CompactRows rows_;
  Ensemble packed_;
  std::vector<Range> selected_;
};

}  // namespace covey
