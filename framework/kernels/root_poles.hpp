// A rational approximation of the inverse square root.
#pragma once

#include <span>

namespace covey {

/// x^-1/2 = Σ weight / (x + shift), to rounding.
struct Pole {
  double shift;
  double weight;
};

/// The fewest that serve for x in [1, largest], with `largest` up to 1e11; an even number of them.
/// Hale, Higham and Trefethen (2008), method 3.
std::span<const Pole> root_poles(double largest);

}  // namespace covey
