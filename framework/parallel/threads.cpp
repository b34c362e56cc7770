#include "framework/parallel/threads.hpp"

#include <omp.h>

#include <exception>

namespace covey {

void parallel_for(Index size, Index grain, int threads,
                  const std::function<void(Range, int)>& work) {
  const auto part = [&](Index begin) { return Range{begin, std::min(size, begin + grain)}; };
  if (threads == 1 || size <= grain) {
    for (Index begin = 0; begin < size; begin += grain) work(part(begin), 0);
    return;
  }
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (Index begin = 0; begin < size; begin += grain) {
    try {
      work(part(begin), omp_get_thread_num());
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace covey
