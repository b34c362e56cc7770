#include "framework/base/buffer.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

namespace covey {

constexpr std::size_t huge_page = 2 << 20;

OutOfMemory::OutOfMemory(std::size_t bytes) {
  fmt::format_to_n(text_.data(), text_.size() - 1, "out of memory: {:.3g} GB needed",
                   double(bytes) / 1e9);
}

void Buffer::allocate(Index size, bool zeros) {
  // A kernel may load a whole vector that starts at the last value, and ignore the other lanes.
  const std::size_t wanted = (size + padded(1)) * sizeof(double);
  const std::size_t alignment = 2 * wanted >= huge_page ? huge_page : 64;
  const std::size_t bytes = (wanted + alignment - 1) / alignment * alignment;
  memory_.reset();
  capacity_ = 0;
  std::size_t room = bytes + alignment;
  memory_.reset(zeros ? std::calloc(room, 1) : std::malloc(room));
  if (!memory_) throw OutOfMemory(bytes);
  void* start = memory_.get();
  values_ = static_cast<double*>(std::align(alignment, bytes, start, room));
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(values_, bytes, MADV_HUGEPAGE);
#endif
  capacity_ = size;
}

void Buffer::discard(Index start, Index bytes) const {
  void* first = reinterpret_cast<char*>(values_) + start;
  auto size = std::size_t(bytes);
  if (std::align(huge_page, huge_page, first, size) != nullptr)
    madvise(first, size / huge_page * huge_page, MADV_DONTNEED);
}

}  // namespace covey
