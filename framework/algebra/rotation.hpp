#pragma once

#include "covey/matrix.hpp"
#include "covey/random.hpp"

namespace covey {

enum class Rotation { none, mean_preserving, random };

/// A random m × m orthogonal matrix; a mean-preserving one maps (1, ..., 1) to itself.
void random_rotation(Rotation kind, Index members, const Random& random, Matrix& rotation);

}  // namespace covey
