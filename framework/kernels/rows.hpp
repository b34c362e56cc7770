// Sums and combinations of rows.
#pragma once

#include <span>

#include "covey/matrix.hpp"

namespace covey {

struct Moments {
  double mean;
  /// The sample standard deviation.
  double spread;
};

/// Replaces the members of one value by `scale` times their anomalies. Equal members give zeros.
Moments centre(std::span<double> members, double scale);

/// The same for each column of `anomalies.rows()` rows, `stride` apart and padded, from `members`.
void centre_columns(const double* members, Index stride, Matrix& anomalies, double* means);
/// The reverse: each row of `members`, up to its padding, becomes means + factor × anomalies.
void uncentre_columns(const Matrix& anomalies, double factor, const double* means, double* members,
                      Index stride);

double squared_norm(std::span<const double> values);

/// to = a x + b y, for `size` values. `to` may be x or y.
void combine(double* to, double a, const double* x, double b, const double* y, Index size);

/// to = a x + b y + diagonal × I, for square matrices. `to` may be x or y.
void combine(Matrix& to, double a, const Matrix& x, double b, const Matrix& y, double diagonal);

/// to = Σ factors[n] × terms[n], for one to eight terms of a multiple of 8 values.
void sum_terms(double* to, std::span<const double> factors, const double* const* terms, Index size);

/// Adds to each column of `sums` that of `x` times its factor. `factors` is padded like a row.
void add_scaled_columns(Matrix& sums, const double* factors, const Matrix& x);

}  // namespace covey
