/// @file
/// The matrices that a filter gets and returns. Nothing here is collective.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// A dense row-major matrix. Rows start on cache lines and are padded for vector instructions.
class Matrix {
 public:
  /// No rows and no columns.
  Matrix() = default;
  /// A matrix of zeros.
  /// @param rows How many.
  /// @param columns How many.
  Matrix(Index rows, Index columns) { reshape(rows, columns); }

  /// Changes the shape and leaves the values unspecified. Allocates only to grow.
  /// @param rows How many.
  /// @param columns How many.
  void reshape(Index rows, Index columns) {
    rows_ = rows;
    columns_ = columns;
    const Index lines = (columns + 7) / 8;
    stride_ = 8 * (lines % 8 == 0 ? lines + 1 : lines);  // keeps rows off the same cache sets
    if (rows * stride_ > std::ssize(values_)) values_.resize(rows * stride_);
  }
  /// Makes this a multiple of the identity.
  /// @param size Its rows and columns.
  /// @param diagonal The value on the diagonal.
  void set_identity(Index size, double diagonal = 1) {
    reshape(size, size);
    std::fill_n(values_.begin(), size * stride_, 0.0);
    for (Index i = 0; i < size; ++i) (*this)(i, i) = diagonal;
  }

  /// @return The number of rows.
  Index rows() const { return rows_; }
  /// @return The number of columns.
  Index columns() const { return columns_; }
  /// @return Elements from the start of one row to the start of the next.
  Index stride() const { return stride_; }
  /// @return The first element.
  double* data() { return values_.data(); }
  /// @return The first element.
  const double* data() const { return values_.data(); }
  /// @param i A row, from 0.
  /// @param j A column, from 0.
  /// @return That element.
  double& operator()(Index i, Index j) { return values_[i * stride_ + j]; }
  /// @param i A row, from 0.
  /// @param j A column, from 0.
  /// @return That element.
  double operator()(Index i, Index j) const { return values_[i * stride_ + j]; }
  /// @param i A row, from 0.
  /// @return Its elements.
  std::span<double> row(Index i) { return {data() + i * stride_, std::size_t(columns_)}; }
  /// @param i A row, from 0.
  /// @return Its elements.
  std::span<const double> row(Index i) const {
    return {data() + i * stride_, std::size_t(columns_)};
  }

 private:
  template <class T>
  struct Aligned {
    using value_type = T;
    Aligned() = default;
    template <class U>
    Aligned(const Aligned<U>& /*other*/) {}
    T* allocate(std::size_t count) {
      return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{64}));
    }
    void deallocate(T* pointer, std::size_t /*count*/) {
      ::operator delete(pointer, std::align_val_t{64});
    }
    bool operator==(const Aligned&) const = default;
  };

  Index rows_ = 0;
  Index columns_ = 0;
  Index stride_ = 0;
  std::vector<double, Aligned<double>> values_;
};

}  // namespace covey
