// A scratch file with a rank's rows of all members.
#pragma once

#include <string>

#include "framework/state/stored_members.hpp"

namespace covey {

/// The file is ordered by member, from the last, then by band and by row. So a band of a member
/// is one transfer, and the file can shrink as the first members leave it. It has no name, and is
/// gone when the process ends. Threads may use it at once; nothing is collective.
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
      /// Within a member's part of the file.
      Range bytes;
      std::vector<Run> runs;

      /// The values, if they lie in the order and the type of the file; else null.
      template <class Number>
      Number* in_place(std::span<Number> values) const;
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
  void write(int member, const Access& access, Numbers values) const;
  void read(int member, const Access& access, Numbers values) const;
  /// Gives the room of the first so many members back to the system.
  void drop_first(int members) const;

 private:
  Index offset(int member, const Access::Transfer& transfer) const {
    return (members_ - 1 - member) * member_bytes_ + transfer.bytes.begin;
  }
  /// Calls `move`, which is pread or pwrite, until all is done.
  template <class Move>
  void move_all(Move move, int member, const Access::Transfer& transfer, void* memory) const;
  [[noreturn]] void fail(int error) const;

  std::string folder_;
  /// By their rows, and where each starts within a member's part of the file.
  std::vector<Segment> segments_;
  std::vector<Index> starts_;
  int members_;
  Index member_bytes_ = 0;
  int descriptor_ = -1;
};

}  // namespace covey
