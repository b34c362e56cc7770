// Looks for members that would spoil the others: failed runs, unmarked fill values, wild numbers.
#pragma once

#include <cmath>

#include "framework/members/model_variable.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Whether a number is one that no model computes, and that many use for what is missing.
inline bool is_undeclared_fill(double value) {
  return std::abs(value) >= 1e30 || float(std::abs(value)) == 1e20F;
}

/// Takes the members' stored numbers in any order and in pieces of any size, and judges at the end.
class MemberScreen {
 public:
  /// `members` names each for messages. `fields` are the variables, and then any fields that are
  /// derived from the files. `settings` must outlive this.
  MemberScreen(const MemberFileSettings& settings, std::span<const FieldRows> fields,
               std::vector<std::string> members);

  /// Some numbers of the v-th variable, which is `model` in this member's file, from the row
  /// `first_row` of the state. Adds 1 to `lacking` where a number is missing or an unmarked fill,
  /// or its row is masked. Throws InputError for an infinity.
  template <class Number>
  void add(int member, std::size_t v, const ModelVariable& model, std::span<const Number> stored,
           const RowMask& mask, Index first_row, std::span<int> lacking);

  /// Some values of a derived field, from the row `first_row` on.
  void add_derived(int member, Index first_row, std::span<const double> values);

  /// Collective. Throws InputError with a bad member's name. Warns of the cells left out.
  void finish(const Communicator& ranks, const Logger& log);

 private:
  /// The largest two distinct numbers.
  struct Top {
    double first = -HUGE_VAL;
    double second = -HUGE_VAL;

    void add(double value);
  };
  /// Of one variable of one member.
  struct Tally {
    Index present = 0;
    Index unmarked = 0;
    /// The size of the unmarked fills.
    double fill = 0;
    Top high;
    /// Of the negated values.
    Top low;
  };

  void reduce(const Communicator& ranks);
  [[noreturn]] void refuse(std::size_t member, const std::string& reason) const;
  void judge_fills(const std::string& name, std::span<const Tally> tallies,
                   const Logger& log) const;
  void judge_values(const FieldRows& field, std::span<const Tally> tallies) const;

  const MemberFileSettings& settings_;
  std::span<const FieldRows> fields_;
  std::vector<std::string> members_;
  /// By field, and then by member.
  std::vector<Tally> tallies_;
};

}  // namespace covey
