// Random and deterministic rotations of the members.
#pragma once

#include "covey/matrix.hpp"
#include "covey/random.hpp"

namespace covey {

enum class Rotation { none, mean_preserving, random };

/// A random m × m orthogonal matrix; a mean-preserving one maps (1, ..., 1) to itself.
void random_rotation(Rotation kind, Index members, const Random& random, Matrix& rotation);

/// Ω̂, m × (m − 1), with orthonormal columns that sum to zero: Nerger et al. (2012), eq. 24. For a
/// mean-preserving rotation Λ, Λᵀ Ω̂ is the random Ω of their eq. A3.
void deterministic_omega(Index members, Matrix& omega);

}  // namespace covey
