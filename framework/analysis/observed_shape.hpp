// How far the observed members are from Gaussian, for the filters that ask.
#pragma once

#include <span>

#include "covey/base.hpp"

namespace covey {

class Communicator;

/// Means over observations of the absolute skewness and the absolute excess kurtosis of the
/// members, with moments divided by m. Equal members count as Gaussian.
struct ObservedShape {
  double skewness = 0;
  double kurtosis = 0;
};

/// A second base of a Filter. `shape` is set ahead of each `solve`.
struct ReadsShape {
  ObservedShape shape;
};

/// Of some rows that start with the anomalies of `members`, at any scale.
ObservedShape shape_of(std::span<const double* const> rows, Index members);
/// Collective. The same over the rows of all ranks, with the same bits however they are spread.
ObservedShape shape_of(const Communicator& ranks, std::span<const double* const> rows,
                       Index members);

}  // namespace covey
