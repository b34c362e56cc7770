#include <fmt/core.h>
#include <cmath>
#include <numeric>
#include "covey/filter.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

class CheckedFilter : public Filter {
 public:
  CheckedFilter(std::unique_ptr<Filter> filter, double tolerance)
      : filter_(std::move(filter)), tolerance_(tolerance) {}

  FilterTraits traits() const override {
    FilterTraits traits = filter_->traits();
    traits.symmetric = false;  // the framework's own route would pass the filter by
    return traits;
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    filter_->solve(problem, weights);
    const TransformCheck check = check_transform(problem.gram, weights.transform);
    if (check.square_root_error <= tolerance_ && check.bias <= tolerance_) return;
    throw Error(fmt::format(
        "the filter is not an unbiased square-root filter (Livings et al. 2008): square-root error "
        "{:.2g}, bias {:.2g}, spread shortfall {:.2g}; expected at most {:.2g}",
        check.square_root_error, check.bias, check.spread_shortfall, tolerance_));
  }

 private:
  std::unique_ptr<Filter> filter_;
  double tolerance_;
};

}  // namespace

TransformCheck check_transform(const Matrix& gram, const Matrix& transform) {
  const Index m = gram.rows();
  // X' has zero row sums, so only P T counts, where P = I − 11ᵀ/m.
  Matrix columns(m, m);
  transpose(transform.data(), transform.stride(), m, m, columns.data(), columns.stride());
  std::vector<double> shift(m);
  double total = 0;
  for (Index k = 0; k < m; ++k) {
    centre(columns.row(k), 1);
    combine(shift.data(), 1, shift.data(), 1 / double(m), &columns(k, 0), m);
    total += squared_norm(columns.row(k));
  }
  Matrix covariance;
  Matrix precision;
  Matrix product;
  multiply_symmetric(columns, columns, covariance);
  combine(precision, 1 / double(m - 1), gram, 0, gram, 1);
  multiply(covariance, precision, product);
  double residual = 0;
  for (Index i = 0; i < m; ++i) {
    for (double& value : product.row(i)) value += 1 / double(m);
    product(i, i) -= 1;
    residual += squared_norm(product.row(i));
  }
  const double lost = double(m) * squared_norm(shift);
  return {.square_root_error = std::sqrt(residual / double(m - 1)),
          .bias = std::sqrt(lost),
          .spread_shortfall = total > 0 ? lost / total : 0};
}

std::unique_ptr<Filter> checked(std::unique_ptr<Filter> filter, double tolerance) {
  if (dynamic_cast<const SerialFilter*>(filter.get()) != nullptr) {
    throw InputError("filter.check: a serial filter has no transform to check");
  }
  return std::make_unique<CheckedFilter>(std::move(filter), tolerance);
}

}  // namespace covey
