#include "framework/members/scratch_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace covey {

ScratchFile::ScratchFile(std::string folder) : folder_(std::move(folder)) {
  std::string path = folder_ + "/scratch-XXXXXX";
  descriptor_ = mkstemp(path.data());
  if (descriptor_ < 0) fail(errno);
  unlink(path.c_str());
}

ScratchFile::~ScratchFile() { close(descriptor_); }

void ScratchFile::fail(int error) const {
  throw Error(fmt::format("{}: the scratch file of the analysis in bands fails: {}", folder_,
                          std::strerror(error)));
}

template <class Move, class Byte>
void ScratchFile::move_all(Move move, Index offset, std::span<Byte> bytes) const {
  while (!bytes.empty()) {
    const Index done = move(descriptor_, bytes.data(), bytes.size(), offset);
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) fail(done == 0 ? EIO : errno);
    bytes = bytes.subspan(done);
    offset += done;
  }
}

void ScratchFile::write(Index offset, std::span<const std::byte> bytes) const {
  move_all(pwrite, offset, bytes);
}

void ScratchFile::read(Index offset, std::span<std::byte> bytes) const {
  move_all(pread, offset, bytes);
}

void ScratchFile::prefetch([[maybe_unused]] Index offset, [[maybe_unused]] Index size) const {
#ifdef POSIX_FADV_WILLNEED
  if (size > 0) posix_fadvise(descriptor_, offset, size, POSIX_FADV_WILLNEED);
#endif
}

void ScratchFile::resize(Index size) const {
  if (ftruncate(descriptor_, size) != 0) fail(errno);
}

}  // namespace covey
