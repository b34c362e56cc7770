// Which rank holds which rows of a file's variable.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// Which rank holds which lines of a variable: its rows or, if there is one row, its points. The
/// ranks take strips of lines in turn, forwards and backwards, and share what is left. Each ends up
/// with as many lines as any other, to within one.
class Strips {
 public:
  /// With one turn, a rank's lines are consecutive.
  Strips(const ModelVariable& model, int ranks, Index most_turns);

  /// Horizontal points that are consecutive, with x fastest, and on one rank.
  struct Strip {
    int rank;
    Range points;
    /// How many of that rank's points come before.
    Index offset;
  };
  Strip holding(Index point) const;
  Index points_of(int rank) const;
  /// The strips of a rank, in order and with all levels. There is at least one, which may be empty.
  std::vector<Part> parts_of(int rank) const;

 private:
  /// Where a rank comes in a turn, and also which rank comes there.
  Index place(Index turn, Index rank) const { return turn % 2 == 0 ? rank : ranks_ - 1 - rank; }
  Index dealt() const { return turns_ * ranks_ * height_; }
  Range rest_of(int rank) const;

  Part whole_;
  Index ranks_;
  bool by_rows_;
  Index lines_;
  Index points_in_line_;
  Index height_;
  Index turns_;
};

}  // namespace covey
