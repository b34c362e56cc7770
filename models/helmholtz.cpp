#include "models/helmholtz.hpp"

#include <cmath>
#include <numbers>

#include "framework/base/buffer.hpp"
#include "framework/kernels/products.hpp"

namespace covey {

Helmholtz::Helmholtz(const Strips& strips, double froude) : strips_(strips) {
  const Index side = strips.side();
  const auto cells = double(side - 1);
  kinds_ = {Kind{(side - 1) / 2, 0}, Kind{(side - 2) / 2, padded((side - 1) / 2)}};
  const Index columns = kinds_[1].first + padded(kinds_[1].count);
  // Of the tridiagonal system, whose other entries are 1. Columns of padding hold zeros.
  std::vector<double> diagonals(columns, -4);
  for (Index odd = 0; odd < 2; ++odd) {
    Kind& kind = kinds_[odd];
    kind.forward = kind.backward = Matrix(kind.count, kind.count);
    for (Index wave = 0; wave < kind.count; ++wave) {
      const double angle = std::numbers::pi * double(2 * wave + 1 + odd) / cells;
      diagonals[kind.first + wave] = 2 * std::cos(angle) - 4 - froude / (cells * cells);
      for (Index i = 0; i < kind.count; ++i) {
        kind.backward(wave, i) = std::sin(angle * double(i + 1));
        kind.forward(i, wave) = kind.backward(wave, i) * 2 / (cells * cells * cells);
      }
    }
  }
  folded_ = waves_ = Matrix(strips.rows().size(), columns);
  share_ = share(columns, strips.ranks().size(), strips.ranks().rank());
  pivots_.resize(side * share_.size());
  own_waves_ = pivots_;
  packed_.resize(strips.rows().size() * columns);
  for (Index at = share_.size(); at < std::ssize(pivots_); ++at)
    pivots_[at] = 1 / (diagonals[share_.begin + at % share_.size()] - pivots_[at - share_.size()]);
}

void Helmholtz::transform(Matrix Kind::* matrix, const Matrix& from, Matrix& to) const {
  if (from.rows() == 0) return;
  for (const Kind& kind : kinds_) {
    multiply({from.rows(), kind.count, kind.count, Left{from.data() + kind.first, from.stride(), 1},
              (kind.*matrix).data(), (kind.*matrix).stride(), to.data() + kind.first, to.stride()});
  }
}

void Helmholtz::trade(bool back) {
  const Communicator& ranks = strips_.ranks();
  const auto for_each_piece = [&](const auto& copy) {
    double* packed = packed_.data();
    for (int rank = 0; rank < ranks.size(); ++rank) {
      const Range theirs = share(waves_.columns(), ranks.size(), rank);
      for (Index j = 0; j < waves_.rows(); ++j, packed += theirs.size())
        copy(waves_.row(j).subspan(theirs.begin, theirs.size()), packed);
    }
  };
  std::vector<int> row_counts, row_starts, wave_counts, wave_starts;
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Range waves = share(waves_.columns(), ranks.size(), rank);
    const Range rows = share(strips_.side(), ranks.size(), rank);
    row_counts.push_back(int(waves_.rows() * waves.size()));
    row_starts.push_back(int(waves_.rows() * waves.begin));
    wave_counts.push_back(int(share_.size() * rows.size()));
    wave_starts.push_back(int(share_.size() * rows.begin));
  }
  if (back) {
    MPI_Alltoallv(own_waves_.data(), wave_counts.data(), wave_starts.data(), MPI_DOUBLE,
                  packed_.data(), row_counts.data(), row_starts.data(), MPI_DOUBLE, ranks.handle());
    for_each_piece([](std::span<double> piece, const double* packed) {
      std::copy_n(packed, piece.size(), piece.begin());
    });
    return;
  }
  for_each_piece([](std::span<double> piece, double* packed) { std::ranges::copy(piece, packed); });
  MPI_Alltoallv(packed_.data(), row_counts.data(), row_starts.data(), MPI_DOUBLE, own_waves_.data(),
                wave_counts.data(), wave_starts.data(), MPI_DOUBLE, ranks.handle());
}

// Thomas' algorithm, for all waves side by side.
void Helmholtz::sweep(double* waves, Index stride) const {
  const Index last = strips_.side() - 1;
  const Index count = share_.size();
  std::fill_n(waves, count, 0.0);
  std::fill_n(waves + last * stride, count, 0.0);
  for (Index j = 1; j < last; ++j) {
    double* row = waves + j * stride;
    const double* pivots = pivots_.data() + j * count;
#pragma omp simd
    for (Index k = 0; k < count; ++k) row[k] = pivots[k] * (row[k] - row[k - stride]);
  }
  for (Index j = last - 1; j > 0; --j) {
    double* row = waves + j * stride;
    const double* pivots = pivots_.data() + j * count;
#pragma omp simd
    for (Index k = 0; k < count; ++k) row[k] -= pivots[k] * row[k + stride];
  }
}

void Helmholtz::solve(std::vector<double>& q, std::vector<double>& psi) {
  const Range inner = strips_.inner_rows();
  const Index pairs = kinds_[1].count;
  const bool has_middle = kinds_[0].count > pairs;
  for (Index j = inner.begin; j < inner.end; ++j) {
    const double* left = strips_.row(q, j) + 1;
    const double* right = left + strips_.side() - 3;
    double* sums = &folded_(j - strips_.rows().begin, 0);
    double* differences = sums + kinds_[1].first;
#pragma omp simd
    for (Index i = 0; i < pairs; ++i) {
      sums[i] = left[i] + right[-i];
      differences[i] = left[i] - right[-i];
    }
    if (has_middle) sums[pairs] = left[pairs];
  }
  transform(&Kind::forward, folded_, waves_);
  if (strips_.ranks().size() == 1) {
    sweep(waves_.data(), waves_.stride());
  } else {
    trade(false);
    sweep(own_waves_.data(), share_.size());
    trade(true);
  }
  transform(&Kind::backward, waves_, folded_);
  for (Index j = inner.begin; j < inner.end; ++j) {
    double* left = strips_.row(psi, j) + 1;
    double* right = left + strips_.side() - 3;
    const double* even = &folded_(j - strips_.rows().begin, 0);
    const double* odd = even + kinds_[1].first;
#pragma omp simd
    for (Index i = 0; i < pairs; ++i) {
      left[i] = even[i] + odd[i];
      right[-i] = even[i] - odd[i];
    }
    if (has_middle) left[pairs] = even[pairs];
  }
}

}  // namespace covey
