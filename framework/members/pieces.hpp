// The pieces in which a variable is read and written, and their way to the ranks.
#pragma once

#include "framework/members/bands.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Cuts one member's variable into pieces of a few megabytes, or more if its chunks are larger.
/// They are made of whole chunks and follow the order of the file, so no chunk is unpacked twice.
std::vector<Part> pieces_of(const NetcdfFile& file, const ModelVariable& model);

/// Which of `count` files or members, at most one for each rank, a rank handles, or −1. They are
/// spread evenly over the ranks, and so over the nodes.
class Handlers {
 public:
  Handlers(const Communicator& ranks, int count) : ranks_(ranks), count_(count) {}

  int rank_of(int item) const { return int(Index{item} * ranks_.size() / count_); }
  int own() const;

 private:
  const Communicator& ranks_;
  int count_;
};

/// Where one piece lies on the ranks, each of which holds its bands as one part.
class Route {
 public:
  Route(const Communicator& ranks, const ModelVariable& model, const Bands& bands,
        const Part& piece);

  /// Among the rows of this rank's part: those in the piece, band by band and level by level.
  const std::vector<Range>& own_rows() const { return own_rows_; }

  /// Adds the messages between `part`, which has this rank's rows, and the piece's handler.
  template <class T, class Byte>
  void add_for_part(std::span<T> part, int handler, std::vector<Message<Byte>>& messages) const {
    for (const Range rows : own_rows_) messages.push_back({handler, bytes_of<Byte>(part, rows)});
  }
  /// The handler's side of those messages.
  template <class Byte, class T>
  std::vector<Message<Byte>> for_piece(std::vector<T>& piece) const {
    std::vector<Message<Byte>> messages;
    for (const auto& [rank, points] : holders_) {
      for (Index level = 0; level < std::ssize(piece); level += points_) {
        const Range rows{level + points.begin, level + points.end};
        messages.push_back({rank, bytes_of<Byte>(std::span(piece), rows)});
      }
    }
    return messages;
  }

 private:
  template <class Byte, class T>
  static std::span<Byte> bytes_of(std::span<T> values, Range rows) {
    return {reinterpret_cast<Byte*>(values.data() + rows.begin), rows.size() * sizeof(T)};
  }

  /// In one level of the piece.
  Index points_;
  /// The ranks that hold some of these points, and which.
  std::vector<std::pair<int, Range>> holders_;
  std::vector<Range> own_rows_;
};

}  // namespace covey
