// A file for what does not fit in memory.
#pragma once

#include <span>
#include <string>

#include "covey/base.hpp"

namespace covey {

/// It has no name, and is gone when the process ends. Threads may use it at once. All throws Error
/// if the disk fails or is full.
class ScratchFile {
 public:
  explicit ScratchFile(std::string folder);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  void write(Index offset, std::span<const std::byte> bytes) const;
  void read(Index offset, std::span<std::byte> bytes) const;
  /// Asks the system to read these bytes into its cache, and returns at once.
  void prefetch(Index offset, Index size) const;
  void resize(Index size) const;

 private:
  /// Calls `move`, which is pread or pwrite, until all is done.
  template <class Move, class Byte>
  void move_all(Move move, Index offset, std::span<Byte> bytes) const;
  [[noreturn]] void fail(int error) const;

  std::string folder_;
  int descriptor_ = -1;
};

}  // namespace covey
