#include "framework/algebra/second_order.hpp"

#include <cmath>
#include <numeric>

#include "framework/algebra/decompositions.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/kernels/products.hpp"

namespace covey {

SecondOrderSample sample_second_order(const Matrix& gram, Index members, Index seed) {
  const Index count = gram.rows();
  const Index modes = std::min(members - 1, count);
  SecondOrderSample sample{Matrix(count, members), 0};
  if (modes == 0) return sample;
  std::vector<double> values;
  Matrix vectors, rotation, fixed, omega;
  symmetric_eigen(gram, values, vectors);
  random_rotation(Rotation::mean_preserving, members, Random(seed, "second-order sampling"),
                  rotation);
  deterministic_omega(members, fixed);
  multiply_transposed(rotation, fixed, omega);
  const double scale = std::sqrt(double(members - 1) / double(count - 1));
  for (Index s = 0; s < count; ++s) {
    for (Index member = 0; member < members; ++member) {
      double weight = 0;
      for (Index mode = 0; mode < modes; ++mode)
        weight += scale * vectors(s, count - 1 - mode) * omega(member, mode);
      sample.weights(s, member) = weight;
    }
  }
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  if (total > 0)
    sample.variance_kept = std::accumulate(values.end() - modes, values.end(), 0.0) / total;
  return sample;
}

}  // namespace covey
