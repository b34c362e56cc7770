#include "framework/output/sync.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "covey/base.hpp"

namespace covey {
namespace {

/// Calls `use` with a descriptor of the file, unless that cannot be opened. `use` must not throw.
template <class Use>
void with_descriptor(const std::string& path, Use use) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  use(file);
  close(file);
}

/// Starts to write a file's data, where the system can, and returns at once.
void start_sync([[maybe_unused]] const std::string& path) {
#ifdef __linux__
  with_descriptor(path, [](int file) { sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE); });
#endif
}

void drop_from_cache([[maybe_unused]] const std::string& path) {
#ifdef POSIX_FADV_DONTNEED
  with_descriptor(path, [](int file) { posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED); });
#endif
}

}  // namespace

void sync_to_disk(const std::string& path) {
  int failure = 0;
  with_descriptor(path, [&](int file) { failure = fsync(file) == 0 ? 0 : errno; });
  if (failure != EIO && failure != ENOSPC && failure != EDQUOT) return;
  throw Error(path + ": cannot be written: " + std::generic_category().message(failure));
}

void BackgroundSync::add(std::string path) {
  const std::scoped_lock lock(mutex_);
  waiting_.push_back(std::move(path));
  if (std::exchange(working_, true)) return;
  try {
    thread_ = std::jthread([this] { work(); });
  } catch (const std::system_error&) {
    working_ = false;  // left to `finish`
  }
}

void BackgroundSync::work() {
  for (std::vector<std::string> paths;; paths.clear()) {
    {
      const std::scoped_lock lock(mutex_);
      std::swap(paths, waiting_);
      working_ = !paths.empty();
      if (!working_) return;
    }
    try {
      for (const std::string& path : paths) start_sync(path);
      for (const std::string& path : paths) {
        sync_to_disk(path);
        if (spare_cache_) drop_from_cache(path);
      }
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
  }
}

void BackgroundSync::finish() {
  thread_ = {};
  work();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

}  // namespace covey
