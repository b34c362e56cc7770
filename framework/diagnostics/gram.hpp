// The products of states that are spread over ranks.
#pragma once

#include "covey/matrix.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. AᵀA for a matrix whose rows are spread over the ranks, with the same bits however
/// they are spread. `indices` are the rows' global ones. Throws DivergenceError if it overflows.
Matrix distributed_gram(const Communicator& ranks, const Matrix& rows,
                        std::span<const Index> indices, int threads = 1);

/// The same for consecutive rows, from the global index `first`.
Matrix distributed_gram(const Communicator& ranks, const Matrix& rows, Index first);

}  // namespace covey
