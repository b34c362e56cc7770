// The sums of many weighted rows, on processors that add beside multiplying.
#pragma once

#include "framework/kernels/weighted_rows.hpp"

namespace covey {

/// As `reduce_weighted_rows` for rows [S d], but only the lower triangle. Two of every three rows
/// x, y go by Winograd's (1968) identity
///
///     xᵢ xⱼ + yᵢ yⱼ = (xᵢ + yⱼ) (yᵢ + xⱼ) − xᵢ yᵢ − xⱼ yⱼ,
///
/// which keeps the adders of AMD's AVX-512 cores as busy as their multipliers. The error relative
/// to the norm of the sums is that of plain products. Returns false on other processors, and for
/// few rows, where it would not pay.
bool reduce_in_pairs(const WeightedRows& rows, Index members, Matrix& sums, Matrix& scratch);

}  // namespace covey
