// Aligned memory for large arrays.
#pragma once

#include <array>
#include <cstdlib>
#include <memory>
#include <new>

#include "covey/base.hpp"

namespace covey {

/// Not an Error, for which callers take it that all ranks have thrown.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(std::size_t bytes);
  const char* what() const noexcept override { return text_.data(); }

 private:
  std::array<char, 48> text_{};
};

/// Uninitialized doubles aligned to a cache line, on huge pages where the size is worth it.
class Buffer {
 public:
  /// Makes room for `size` values. Growing discards the contents.
  void reserve(Index size) {
    if (size > capacity_) allocate(size, false);
  }
  /// New room, full of zeros. Fresh pages are not written to.
  void reserve_zeros(Index size) { allocate(size, true); }
  double* data() const { return memory_ ? values_ : nullptr; }
  /// Gives the system the huge pages that lie within so many bytes from byte `start`. Their
  /// contents are lost.
  void discard(Index start, Index bytes) const;

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };
  void allocate(Index size, bool zeros);

  std::unique_ptr<void, Free> memory_;
  double* values_ = nullptr;
  Index capacity_ = 0;
};

/// The next multiple of 8: the doubles in a cache line, and in the widest vector.
constexpr Index padded(Index size) { return (size + 7) / 8 * 8; }

}  // namespace covey
