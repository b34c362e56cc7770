#pragma once

#include <array>

namespace covey {

/// x^-1/2 = Σ weight / (x + shift), to rounding.
struct Pole {
  double shift;
  double weight;
};
using RootPoles = std::array<Pole, 22>;

/// For x in [1, largest], with `largest` up to 1e4: Hale, Higham and Trefethen (2008), method 3.
RootPoles root_poles(double largest);

}  // namespace covey
