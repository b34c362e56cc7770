#include "framework/algebra/polar_factor.hpp"

#include <cmath>

#include "framework/algebra/decompositions.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// The matrix with the elements `element(i, j)`.
template <class Element>
Matrix tabulate(Index rows, Index columns, Element element) {
  Matrix result(rows, columns);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) result(i, j) = element(i, j);
  }
  return result;
}

/// bᵀ a b.
Matrix congruent(const Matrix& a, const Matrix& b) { return transposed_product(b, product(a, b)); }

/// Of a symmetric matrix. It is nearly always positive definite, but a long step can change the
/// sign of an eigenvalue of M.
Matrix symmetric_inverse(const Matrix& a) {
  const Index k = a.rows();
  Matrix result = a;
  Matrix root;
  if (cholesky(result)) {
    root.set_identity(k);
    solve_lower(result, root);
    multiply_symmetric(root, root, result);
    return result;
  }
  std::vector<double> values;
  symmetric_eigen(a, values, root);
  const double least = 1e-12 * std::max(-values.front(), values.back());
  if (!std::ranges::all_of(values, [&](double value) { return std::abs(value) > least; })) {
    throw DivergenceError(
        "the ensemble cannot be factorized: its anomalies are linearly dependent");
  }
  return product(root, tabulate(k, k, [&](Index i, Index j) { return root(j, i) / values[i]; }));
}

}  // namespace

Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result;
  multiply(a, b, result);
  return result;
}

Matrix transposed_product(const Matrix& a, const Matrix& b) {
  Matrix result;
  multiply_transposed(a, b, result);
  return result;
}

Matrix transposed(const Matrix& a) {
  return tabulate(a.columns(), a.rows(), [&](Index i, Index j) { return a(j, i); });
}

Matrix side_by_side(const Matrix& a, const Matrix& b) {
  Matrix both(a.rows(), a.columns() + b.columns());
  for (Index i = 0; i < a.rows(); ++i) {
    std::ranges::copy(b.row(i), std::ranges::copy(a.row(i), both.row(i).begin()).out);
  }
  return both;
}

void PolarFactor::reset(const Matrix& gram) {
  const Index k = gram.rows();
  Matrix ascending;
  symmetric_eigen(gram, values, ascending);
  std::ranges::reverse(values);
  for (double& value : values) value = std::sqrt(std::max(value, 0.0));
  if (vectors.rows() != k) vectors.set_identity(k);
  for (Index j = 0; j < k; ++j) {
    double overlap = 0;
    for (Index i = 0; i < k; ++i) overlap += vectors(i, j) * ascending(i, k - 1 - j);
    for (Index i = 0; i < k; ++i) vectors(i, j) = (overlap < 0 ? -1 : 1) * ascending(i, k - 1 - j);
  }
  multiply_symmetric(transposed(vectors),
                     tabulate(k, k, [&](Index i, Index j) { return values[i] * vectors(j, i); }),
                     factor);
}

Matrix PolarFactor::inverse() const { return symmetric_inverse(factor); }

Matrix PolarFactor::follow(const Matrix& gram) {
  const Index k = factor.rows();
  const Matrix undo = inverse();
  // Eq. 97 is M⁻¹ (sym(AᵀB) − AᵀA / 2) M⁻¹ − I / 2. The stabilizing term has a plus sign.
  Matrix s = congruent(tabulate(k, k,
                                [&](Index i, Index j) {
                                  return (gram(i, k + j) + gram(j, k + i) - gram(i, j)) / 2;
                                }),
                       undo);
  combine(s, 1, s, 0, s, -0.5);

  // Eq. 98: the skew-symmetric part keeps M symmetric.
  const Matrix turned = congruent(product(factor, s), vectors);
  const Matrix skew = tabulate(k, k, [&](Index i, Index j) {
    return (turned(i, j) - turned(j, i)) / (values[i] + values[j]);
  });
  combine(s, -1, s, -1, congruent(skew, transposed(vectors)), 0);

  // Eq. 96 is Q₊ = [A B] [−M⁻¹ S; M⁻¹], and eq. 99 is M₊ = sym(Q₊ᵀ B).
  const Matrix from_a = product(undo, s);
  const Matrix weights =
      tabulate(2 * k, k, [&](Index i, Index j) { return i < k ? from_a(i, j) : undo(i - k, j); });
  const Matrix seen = transposed_product(weights, gram);
  factor = tabulate(k, k, [&](Index i, Index j) { return (seen(i, k + j) + seen(j, k + i)) / 2; });
  refine_svd();
  return product(weights, factor);
}

/// Two iterations of section 4.3. Eq. 52 gives the angle R_ij / (d_j − d_i); Jacobi's angle agrees
/// with that where it is small, and stays bounded where two singular values meet.
void PolarFactor::refine_svd() {
  const Index k = factor.rows();
  Matrix r = congruent(factor, vectors);
  for (int iteration = 0; iteration < 2; ++iteration) {
    Matrix half;  // I + A / 2
    half.set_identity(k);
    for (Index i = 0; i < k; ++i) {
      for (Index j = 0; j < i; ++j) {
        if (r(i, j) != 0) half(i, j) = std::atan(2 * r(i, j) / (r(j, j) - r(i, i))) / 4;
        half(j, i) = -half(i, j);
      }
    }
    // The Cayley transform of eq. 53, with (I − A / 2)⁻¹ = (I − A² / 4)⁻¹ (I + A / 2).
    const Matrix rotation =
        product(symmetric_inverse(transposed_product(half, half)), product(half, half));
    vectors = product(vectors, rotation);
    r = congruent(r, rotation);
  }
  for (Index i = 0; i < k; ++i) values[i] = r(i, i);
}

double PolarFactor::svd_error() const {
  std::vector<double> exact;
  std::vector<double> sorted = values;
  Matrix unused;
  symmetric_eigen(factor, exact, unused);
  std::ranges::sort(sorted);
  for (std::size_t i = 0; i < exact.size(); ++i) sorted[i] = sorted[i] / exact[i] - 1;
  return std::sqrt(squared_norm(sorted));
}

}  // namespace covey
