#include "framework/algebra/inverse_root.hpp"

#include <cmath>

#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {

bool InverseRoot::solve(const Matrix& g, Matrix& root) {
  double squared = 0;
  for (Index i = 0; i < g.rows(); ++i) squared += squared_norm(g.row(i));
  double high = 1 + std::sqrt(squared);
  if (!(high < 1e11)) return false;
  double low = 1 - 1e-14 * high;  // rounding makes G slightly indefinite

  // The factors commute, so half of each product is enough. But mirroring costs the iteration its
  // stability, which only a small condition number can afford.
  const bool mirror = high < 300;
  const auto times = [&](const Matrix& a, const Matrix& b, Matrix& result) {
    mirror ? multiply_symmetric(a, b, scratch_) : multiply(a, b, scratch_);
    std::swap(result, scratch_);
  };

  // Y = A Z throughout, and the spectrum of Z Y, in [low, high], closes in on 1.
  combine(y_, 1, g, 0, g, 1);
  const Matrix* product = &y_;
  for (; high - low > 2e-3 * (high + low); product = &product_) {
    const double scale = 3 / (low + std::sqrt(low * high) + high);
    const double factor = std::sqrt(scale) / 2;
    combine(step_, -factor * scale, *product, 0, *product, 3 * factor);
    if (product == &y_) {
      root = step_;
    } else {
      times(step_, root, root);
    }
    times(y_, step_, y_);
    times(root, y_, product_);
    low *= scale * (3 - scale * low) * (3 - scale * low) / 4;
    high = 1;
  }

  // (I − E)^-1/2 to fourth order finishes, with ‖E‖ ≤ 2e-3.
  const double middle = (low + high) / 2;
  const bool stepped = product != &y_;
  combine(step_, -1 / middle, *product, 0, *product, 1);
  times(step_, step_, product_);
  combine(y_, 5.0 / 16, step_, 35.0 / 128, product_, 3.0 / 8);
  times(product_, y_, y_);
  const double factor = 1 / std::sqrt(middle);
  combine(stepped ? step_ : root, factor / 2, step_, factor, y_, factor);
  if (stepped) times(step_, root, root);
  return true;
}

}  // namespace covey
