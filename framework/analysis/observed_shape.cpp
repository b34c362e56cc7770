#include "framework/analysis/observed_shape.hpp"

#include <cmath>

#include "framework/parallel/reproducible_sum.hpp"

namespace covey {

ObservedShape shape_of(std::span<const double* const> rows, Index members) {
  const auto m = double(members);
  ObservedShape mean;
  for (const double* row : rows) {
    double second = 0;
    double third = 0;
    double fourth = 0;
    for (const double anomaly : std::span(row, members)) {
      const double square = anomaly * anomaly;
      second += square;
      third += square * anomaly;
      fourth += square * square;
    }
    if (!(second * second > 0)) continue;
    mean.skewness += std::abs(third / second * std::sqrt(m / second)) / double(rows.size());
    mean.kurtosis += std::abs(m * fourth / (second * second) - 3) / double(rows.size());
  }
  return mean;
}

ObservedShape shape_of(const Communicator& ranks, std::span<const double* const> rows,
                       Index members) {
  std::vector<double> terms;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    const ObservedShape one = shape_of(rows.subspan(n, 1), members);
    terms.insert(terms.end(), {one.skewness, one.kurtosis, 1});
  }
  const std::vector<double> sums = reproducible_sums(ranks, terms, 3);
  return {sums[0] / sums[2], sums[1] / sums[2]};
}

}  // namespace covey
