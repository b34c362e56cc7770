// Huge pages for the heap of a program that analyses once.
#pragma once

#include <vector>

namespace covey {

/// Makes the C library put the next 64 MB of the heap on huge pages, and keep them when they are
/// freed. A single analysis touches all its plans for the first time, and on small pages that can
/// cost as much as making them. This is for a program to ask, never the library.
class HugeHeap {
 public:
  HugeHeap();

 private:
  /// Never touched. They take up the heap as far as it has small pages.
  std::vector<char> grown_;
  std::vector<char> skipped_;
};

/// Gives the system what the heap has free.
void release_free_heap();

}  // namespace covey
