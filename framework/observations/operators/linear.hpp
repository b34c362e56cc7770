#pragma once

#include <vector>

#include "framework/observations/observed_set.hpp"
#include "framework/observations/operators/stencils.hpp"
#include "framework/parallel/exchange.hpp"
#include "framework/state/directory.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// The plan that applies a Selection or an Interpolation to the state blocks. A stencil may span
/// ranks, and is summed in its own order wherever its values lie. Masked values are left out and
/// the other weights scaled up, unless more than half the weight is masked.
class LinearOperator {
 public:
  /// Collective.
  LinearOperator(const Communicator& communicator, const Layout& layout, const FieldRows& field,
                 const Directory& directory, const ObservationSet& set);

  /// Whether the plan also holds for this rank's share of another set.
  bool serves(const ObservationSet& set) const;
  /// Sets the status of each observation, and the coordinates that a Selection leaves out.
  void describe(ObservedSet& observed) const;
  /// Collective. The values that this rank's stencils need of other ranks.
  Buffer fetch(const Ensemble& ensemble) const;
  /// Writes H x of each member to `row`; NaN where there is none.
  void apply(const Ensemble& ensemble, const Buffer& fetched, Index o, double* row) const;
  /// The observations in the order of their rows, which is the order of memory.
  const std::vector<Index>& order() const { return order_; }

 private:
  struct Term {
    /// A row of this rank's block, or −1 − n for the n-th fetched row.
    Index source;
    double weight;
  };
  /// A term whose value lies on another rank.
  struct Foreign {
    int rank;
    Index row;
    Index term;
  };

  /// Collective. Makes `fetch_` for these terms, and points them to what it brings.
  void plan_fetch(const Communicator& communicator, std::vector<Foreign> foreign);

  /// The operator and the coordinates that the plan was made for.
  ObservationSet planned_;
  std::vector<double> x_, y_, z_;
  std::vector<ObservationStatus> status_;
  std::vector<Index> starts_{0};
  std::vector<Term> terms_;
  std::vector<Index> order_;
  Exchange fetch_;
  std::vector<Index> served_rows_;
};

}  // namespace covey
