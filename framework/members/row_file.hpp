// A scratch file with a rank's rows of all members.
#pragma once

#include <string>

#include "framework/state/stored_members.hpp"

namespace covey {

/// The file is ordered by band, then member, then row, so a band of a member is one transfer. It
/// has no name, and is gone when the process ends. Threads may use it at once; nothing is
/// collective.
class RowFile {
 public:
  /// Rows that lie side by side in the file.
  struct Segment {
    Range rows;
    Index band;
    /// Whether they are kept as floats.
    bool narrow;
  };
  /// Where some rows lie, in any member.
  class Access {
    friend class RowFile;
    struct Run {
      /// In bytes from the start of the transfer, and among the values.
      Index from;
      Index at;
      Index count;
      bool narrow;
    };
    struct Transfer {
      Index band;
      /// Within a member's part of the band.
      Range bytes;
      std::vector<Run> runs;
    };
    std::vector<Transfer> transfers_;
  };

  /// `segments` must not overlap. Throws Error if the file cannot be made in `folder`.
  RowFile(std::string folder, std::vector<Segment> segments, int members);
  RowFile(const RowFile&) = delete;
  RowFile& operator=(const RowFile&) = delete;
  ~RowFile();

  /// For rows that the file has. An access with `gaps` reads fewer, larger parts, and cannot write.
  Access locate(RowRanges rows, bool gaps = false) const;
  void write(int member, const Access& access, std::span<const double> values) const;
  void read(int member, const Access& access, std::span<double> values) const;

 private:
  Index offset(int member, const Access::Transfer& transfer) const {
    return band_starts_[transfer.band] + member * band_bytes_[transfer.band] + transfer.bytes.begin;
  }
  [[noreturn]] void fail(int error) const;

  std::string folder_;
  /// By their rows, and where each starts within a member's part of its band.
  std::vector<Segment> segments_;
  std::vector<Index> starts_;
  /// Of one member in each band, and where the band's first member lies.
  std::vector<Index> band_bytes_;
  std::vector<Index> band_starts_;
  int descriptor_ = -1;
};

}  // namespace covey
