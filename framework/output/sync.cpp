#include "framework/output/sync.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "covey/base.hpp"

namespace covey {

void sync_to_disk(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  const int failure = fsync(file) == 0 ? 0 : errno;
  close(file);
  if (failure != EIO && failure != ENOSPC && failure != EDQUOT) return;
  throw Error(path + ": cannot be written: " + std::generic_category().message(failure));
}

void start_sync([[maybe_unused]] const std::string& path) {
#ifdef __linux__
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
  close(file);
#endif
}

}  // namespace covey
