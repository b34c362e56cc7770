#pragma once

#include <cstdlib>
#include <memory>

#include "covey/base.hpp"

namespace covey {

/// Uninitialized doubles aligned to a cache line, on huge pages where the size is worth it.
class Buffer {
 public:
  /// Makes room for `size` values. Growing discards the contents.
  void reserve(Index size);
  double* data() const { return values_.get(); }

 private:
  struct Free {
    void operator()(double* values) const { std::free(values); }
  };
  std::unique_ptr<double, Free> values_;
  Index capacity_ = 0;
};

/// The next multiple of 8: the doubles in a cache line, and in the widest vector.
constexpr Index padded(Index size) { return (size + 7) / 8 * 8; }

}  // namespace covey
