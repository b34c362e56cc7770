#include "drivers/commands/analyse/heap.hpp"

#include <sys/mman.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace covey {

HugeHeap::HugeHeap() {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  constexpr int size = 64 << 20;
  constexpr int huge_page = 2 << 20;
  if (mallopt(M_MMAP_THRESHOLD, size / 2) != 1 || mallopt(M_TOP_PAD, size) != 1) return;
  const auto* before = static_cast<char*>(sbrk(0));
  grown_.reserve(2 * huge_page);
  auto* end = static_cast<char*>(sbrk(0));
  if (end - before < size) return;  // another allocator is in use, or memory is short
  madvise(end - size, size, MADV_HUGEPAGE);
  skipped_.reserve(huge_page);
#endif
}

void release_free_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace covey
