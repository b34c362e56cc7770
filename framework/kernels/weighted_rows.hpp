// Work on the rows of a column's observations, which stay where they are.
#pragma once

#include <span>

#include "covey/matrix.hpp"

namespace covey {

/// Rows of `width` values anywhere in memory, each with a weight above 0.
struct WeightedRows {
  std::span<const double* const> rows;
  std::span<const double> weights;
  Index width;
};

/// Makes `scaled` the rows, each times the root of its weight.
void scale_rows(const WeightedRows& rows, Matrix& scaled);

/// For rows [S d E] with the weights W: the m columns SᵀWS, dᵀWS and EᵀWS, one below the other.
/// Elements above the diagonal may be left out.
void reduce_weighted_rows(const WeightedRows& rows, Index members, Matrix& sums, Matrix& scratch);

/// Adds to one such result the `terms`, others of its shape, each times its weight.
void add_lower(Matrix& sums, std::span<const double* const> terms, std::span<const double> weights);

/// Takes rows [u e] in turn, as a serial filter does. With h = weight × u·x, each column x of
/// `anomalies` loses h u, and its element of `means`, which is padded like a row, gains h e.
void apply_rows_in_turn(const WeightedRows& rows, Matrix& anomalies, double* means);

}  // namespace covey
