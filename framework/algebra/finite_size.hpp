// The inflation that the finite-size EnKF finds for itself.
#pragma once

#include <functional>

#include "framework/kernels/tridiagonal.hpp"

namespace covey {

/// The ζ that takes the place of the prior's precision m − 1: Bocquet et al. (2015).
/// `resolvent(ζ)` is that of SᵀS and Sᵀd.
double finite_size_precision(Index members, const std::function<Resolvent(double)>& resolvent);

}  // namespace covey
