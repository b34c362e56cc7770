// Makes what was written outlast a power cut.
#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace covey {

/// Returns once a file's data, or a directory's entries, are on the disk. Throws Error if the
/// disk fails or is full; a file system that cannot sync is no error.
void sync_to_disk(const std::string& path);

/// Does the same for one file after another, on a thread that only waits for the disk.
class BackgroundSync {
 public:
  /// Returns at once.
  void add(std::string path);
  /// Returns when all are on the disk. Throws what `sync_to_disk` has thrown.
  void finish();
  /// From now on, a file that is on the disk leaves the system's cache.
  void spare_cache() { spare_cache_ = true; }

 private:
  void work();

  std::mutex mutex_;
  std::vector<std::string> waiting_;
  bool working_ = false;
  std::atomic<bool> spare_cache_ = false;
  std::exception_ptr failure_;
  /// Last, so that it ends first.
  std::jthread thread_;
};

}  // namespace covey
