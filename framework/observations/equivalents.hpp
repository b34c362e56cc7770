// H x of all members for a rank's share of a set, wherever the members are kept.
#pragma once

#include "framework/observations/operators/operator.hpp"

namespace covey {

class Equivalents {
 public:
  /// Collective over the filter communicator. `size` is that of the share. Stored members are
  /// visited one at a time, in the rows that the operator reads. All must outlive this.
  Equivalents(const OperatorContext& context, const Operator& plan, const Ensemble& ensemble,
              Index size);

  /// Writes H x of each member to `row`. Threads may call this at once.
  void get(Index o, double* row) const {
    if (!computed_) return plan_.apply(ensemble_, values_, o, row);
    std::copy_n(values_.data() + o * ensemble_.members(), ensemble_.members(), row);
  }

 private:
  void compute(const OperatorContext& context, const std::vector<bool>& marks, Index size);

  const Operator& plan_;
  const Ensemble& ensemble_;
  /// H x itself if it is computed, and else what the operator has fetched.
  Buffer values_;
  bool computed_ = false;
};

}  // namespace covey
