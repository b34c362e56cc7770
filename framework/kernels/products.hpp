// Matrix products.
#pragma once

#include <string_view>

#include "covey/matrix.hpp"

namespace covey {

/// The instruction set that the kernels run with, chosen at run time.
std::string_view vector_instructions();

/// The left factor of a product, in any memory order.
struct Left {
  const double* values;
  Index row_stride;
  Index column_stride;
};

/// c = a b, with `a` rows × inner. The rows of `b` and `c` are padded to a multiple of 8 values.
/// Each element is one chain of multiply-adds in the order of the inner index, so its bits do not
/// depend on its position, nor on terms that are zero.
struct Product {
  Index rows;
  Index inner;
  Index columns;
  Left a;
  const double* b;
  Index b_stride;
  double* c;
  Index c_stride;
  /// Elements above the diagonal may be left out.
  bool lower_only = false;
  /// The chains continue from what `c` holds.
  bool accumulate = false;
};
void multiply(const Product& product);

/// c = a b. `c` is reshaped, and is neither factor.
void multiply(const Matrix& a, const Matrix& b, Matrix& c);
/// c = aᵀ b.
void multiply_transposed(const Matrix& a, const Matrix& b, Matrix& c);
/// c = aᵀ b where the result is known to be symmetric, at little over half the cost.
void multiply_symmetric(const Matrix& a, const Matrix& b, Matrix& c);
/// For `count` values whose member k starts at `from` + k × `stride`: member j of `to`, which may
/// be `from`, becomes column j of `weights` times the rows x₁ − x₀, ..., xₘ₋₁ − x₀, x₀. Values up
/// to the next multiple of 8 are written too.
void combine_members(const Matrix& weights, const double* from, Index stride, Index count,
                     double* to, Index to_stride, Matrix& scratch);
/// Copies the lower triangle onto the upper.
void mirror_lower(Matrix& a);

/// to[j × to_stride + i] = from[i × from_stride + j], for i < rows and j < columns.
void transpose(const double* from, Index from_stride, Index rows, Index columns, double* to,
               Index to_stride);

}  // namespace covey
