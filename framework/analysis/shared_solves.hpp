// Large solves that the ranks share.
#pragma once

#include "covey/filter.hpp"
#include "framework/analysis/ordered_sums.hpp"

namespace covey {

// The solves of a global analysis that ranks share through ScaLAPACK. They agree with those of one
// rank to rounding, not bit for bit.

/// Collective. The weights of the symmetric ETKF, on all ranks, from the result of `ordered_sums`.
Weights shared_weights(const Communicator& communicator, const AnalysisProblem& problem,
                       const Matrix& sums);

/// Collective. Decorrelates this rank's `rows` of a set whose errors are correlated, and points
/// them at the result, which is returned. No rank holds the whole covariance.
std::vector<double> shared_decorrelation(const Communicator& communicator,
                                         const AnalysisProblem& problem, const ObservationSet& set,
                                         std::span<OrderedRow> rows);

}  // namespace covey
