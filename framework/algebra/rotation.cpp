#include "framework/algebra/rotation.hpp"

#include <cmath>

#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// Multiplies the leading block of `q` from the left by the Householder matrix of the unit vector
/// `a`: Nerger et al. (2012), eq. A1.
void reflect(std::vector<double> a, Matrix& q) {
  const Index size = std::ssize(a);
  const double scale = 1 / (std::abs(a.back()) + 1);
  a.back() += std::copysign(1.0, a.back());
  std::vector<double> sum(size);
  for (Index i = 0; i < size; ++i) combine(sum.data(), 1, sum.data(), a[i], &q(i, 0), size);
  for (Index i = 0; i < size; ++i) combine(&q(i, 0), 1, &q(i, 0), -scale * a[i], sum.data(), size);
}

}  // namespace

void random_rotation(Rotation kind, Index members, const Random& random, Matrix& rotation) {
  const bool preserving = kind == Rotation::mean_preserving;
  rotation.set_identity(members);
  for (Index size = 1; size <= members - (preserving ? 1 : 0); ++size) {
    std::vector<double> a(size);
    random.fill_normal(size, 0, a);
    combine(a.data(), 1 / std::sqrt(squared_norm(a)), a.data(), 0, a.data(), size);
    rotation(size - 1, size - 1) = -std::copysign(1.0, a.back());
    reflect(a, rotation);
  }
  if (!preserving) return;
  const std::vector<double> ones(members, 1 / std::sqrt(double(members)));
  reflect(ones, rotation);
  for (Index i = 0; i < members; ++i) {
    for (Index j = 0; j < i; ++j) std::swap(rotation(i, j), rotation(j, i));
  }
  reflect(ones, rotation);
}

void deterministic_omega(Index members, Matrix& omega) {
  const double root = std::sqrt(double(members));
  omega.reshape(members, members - 1);
  for (Index i = 0; i < members - 1; ++i) {
    std::ranges::fill(omega.row(i), -1 / (double(members) + root));
    omega(i, i) += 1;
  }
  std::ranges::fill(omega.row(members - 1), -1 / root);
}

}  // namespace covey
