// The weights of one place, ready to be put on values.
#pragma once

#include "covey/matrix.hpp"
#include "framework/kernels/products.hpp"

namespace covey {

/// The analysis as a combination of the forecast's members: the filter's weights with inflation,
/// relaxation and rotation folded in.
struct Transform {
  /// Column j makes member j from the rows x₁ − x₀, ..., xₘ₋₁ − x₀, x₀. That spares forming the
  /// anomalies (Nerger et al. 2012, section 5) and leaves equal members exactly as they are.
  Matrix combination;

  /// Analyses `count` values whose member k starts at `from` + k × `stride`, into `to`, which may
  /// be `from`. Values up to the next multiple of 8 are written too. Threads may call this at once,
  /// each with a `scratch` of its own.
  void apply(const double* from, Index stride, Index count, double* to, Index to_stride,
             Matrix& scratch) const {
    combine_members(combination, from, stride, count, to, to_stride, scratch);
  }
};

}  // namespace covey
