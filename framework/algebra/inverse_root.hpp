#pragma once

#include "covey/matrix.hpp"

namespace covey {

/// (I + G)^-1/2 for a symmetric G that is not negative, from matrix products alone: the coupled
/// Newton–Schulz iteration, scaled in each step from bounds on the spectrum. The bounds also fix
/// the number of steps, about 2 + log₆ ‖G‖.
class InverseRoot {
 public:
  /// Returns false, with no result, if G is too large for the iteration to be accurate.
  bool solve(const Matrix& g, Matrix& root);

 private:
  Matrix y_, step_, product_, scratch_;
};

}  // namespace covey
