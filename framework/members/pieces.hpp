// The pieces in which a variable is read and written, and their way to the ranks.
#pragma once

#include <functional>

#include "framework/members/strips.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/state/stored_members.hpp"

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

/// Gives or takes the numbers of a member in some of this rank's rows. It is not collective.
using RowVisitor = std::function<void(int member, RowRanges rows, Numbers numbers)>;

/// Doubles or floats on their way. The memory serves one piece after another.
template <class Number>
struct Transit {
  /// What this rank has read or is to write; empty unless it handles a member.
  std::vector<Number> piece;
  std::vector<Number> rows;
};

/// The way of one piece of a variable between the ranks that hold its rows and the handlers of some
/// members.
class Route {
 public:
  /// The variable's rows start at `first_row` of the layout.
  Route(const Communicator& ranks, const ModelVariable& model, const Strips& strips,
        const Part& piece, Index first_row);

  /// A member, and the rank that reads or writes it.
  struct Handled {
    int member;
    int rank;
  };
  /// Collective. From the handlers' `transit.piece`, and to it.
  template <class Number>
  void scatter(std::span<const Handled> members, Transit<Number>& transit,
               const RowVisitor& take) const;
  template <class Number>
  void gather(std::span<const Handled> members, Transit<Number>& transit,
              const RowVisitor& give) const;

 private:
  /// The two sides of the messages.
  template <class Byte, class Number>
  std::vector<Message<Byte>> of_holder(std::span<const Handled> members,
                                       std::vector<Number>& rows) const;
  template <class Byte, class Number>
  std::vector<Message<Byte>> of_handler(std::vector<Number>& piece) const;
  template <class Number>
  void visit(std::span<const Handled> members, std::vector<Number>& numbers,
             const RowVisitor& visitor) const;

  const Communicator& ranks_;
  /// In one level of the piece, and in all.
  Index points_;
  Index size_;
  /// The ranks that hold some of these points, and which.
  std::vector<std::pair<int, Range>> holders_;
  /// This rank's rows in the piece, strip by strip and level by level.
  std::vector<Range> own_rows_;
};

/// At most one member for each rank, with their `Handlers`.
std::vector<Route::Handled> readers_of(const Communicator& ranks, Range members);

}  // namespace covey
