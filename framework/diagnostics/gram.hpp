#pragma once

#include "covey/matrix.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. AᵀA for a matrix whose rows are spread over the ranks, with the same bits however
/// they are spread. Throws DivergenceError if it overflows.
Matrix distributed_gram(const Communicator& ranks, const Matrix& rows);

}  // namespace covey
