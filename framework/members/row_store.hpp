// Some of a rank's rows of all members: in memory as far as it goes, then in a scratch file.
#pragma once

#include <memory>
#include <optional>

#include "framework/base/buffer.hpp"
#include "framework/members/scratch_file.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {

/// The file is ordered by member, from the last, and then by band. So a band of a member is one
/// stretch of it, and it can shrink as the first members leave. Threads may read and write at once;
/// nothing is collective.
class RowStore {
 public:
  /// Consecutive rows of one band.
  struct Segment {
    Range rows;
    Index band;
  };
  /// Where some rows lie, in any member.
  class Access {
   public:
    /// The positions, among the values, of the rows that the store lacks.
    const std::vector<Range>& absent() const { return absent_; }

   private:
    friend class RowStore;
    struct Run {
      /// In bytes from the start of the transfer, and among the values.
      Index from;
      Index at;
      Index count;
      bool narrow;
    };
    struct Transfer {
      int block;
      /// Within a member's part of the block or the file.
      Range bytes;
      std::vector<Run> runs;
    };
    std::vector<Transfer> transfers_;
    std::vector<Range> absent_;
  };

  /// A member will have at most `band_bytes` in each band. Up to `memory` bytes stay in memory, and
  /// any file is made in `folder`.
  RowStore(std::string folder, int members, std::span<const Index> band_bytes, double memory);

  /// Makes room for further rows, which are kept as floats if `narrow`.
  void add(std::vector<Segment> segments, bool narrow);
  /// An access with `gaps` reads fewer, larger parts of the file, and cannot write.
  Access locate(RowRanges rows, bool gaps = false) const;
  void write(int member, const Access& access, Numbers values) const;
  /// Leaves the values of absent rows as they are.
  void read(int member, const Access& access, Numbers values) const;
  /// Has the system read any such band from the disk meanwhile.
  void prefetch(Index band) const;
  /// Gives the room of the first so many members back to the system.
  void drop_first(int members) const;

 private:
  static constexpr int in_file = -1;
  struct Placed {
    Range rows;
    /// Within a member's part of the block or the file.
    Index from;
    int block;
    bool narrow;
  };
  /// The rows of one `add`, in memory, member after member.
  struct Block {
    Index start;
    Index member_bytes;
  };

  /// Null while there is no file.
  std::unique_ptr<std::byte[]> transfer_buffer() const;
  /// Null if the transfer is of the file.
  std::byte* address(int member, const Access::Transfer& transfer) const;
  Index offset(int member, const Access::Transfer& transfer) const {
    return (members_ - 1 - member) * file_bytes_ + transfer.bytes.begin;
  }

  std::string folder_;
  int members_;
  /// By their rows.
  std::vector<Placed> segments_;

  Buffer memory_;
  Range unused_;
  std::vector<Block> blocks_;

  std::optional<ScratchFile> file_;
  /// A member's part of the file, and what each band has taken of it.
  Index file_bytes_ = 0;
  std::vector<Range> bands_;
};

}  // namespace covey
