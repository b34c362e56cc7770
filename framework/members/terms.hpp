// Reads one variable of a model's file at the cells of another, which may be staggered.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// Values at the cells of a part, stored once along the axes on which they do not vary.
struct PartValues {
  std::vector<double> values;
  std::array<Index, 3> strides{};

  /// The indices count from the part's corner.
  double at(Index i, Index j, Index k) const {
    return values[i * strides[0] + j * strides[1] + k * strides[2]];
  }
};

/// A variable of a member's file or of `grid.files`, seen from the cells of a `host`. An axis with
/// one point more or fewer than the host's is staggered, and its neighbours are averaged. So are
/// the two cells of an edge, where the mesh has `cellsOnEdge`.
class Term {
 public:
  /// Nothing if the variable has a dimension that is none of the host's. `host` and `file` must
  /// outlive the result.
  static std::optional<Term> fit(const ModelVariable& host, const NetcdfFile& file,
                                 GridVariable variable);

  bool spans(int axis) const { return axes_[axis] >= 0; }
  bool staggered(int axis) const { return staggered_[axis]; }
  /// Unpacked, and NaN where missing. `member` counts within the file.
  PartValues read(const Part& part, Index member) const;

 private:
  /// A value is (1 − weight) times the one at `low` plus `weight` times the one at `high`.
  struct Tap {
    Index low;
    Index high;
    double weight;
  };

  Term(const ModelVariable& host, const NetcdfFile& file, GridVariable variable)
      : host_(&host), file_(&file), variable_(std::move(variable)) {}
  /// Gives one of the variable's dimensions to an axis of the host that has none yet.
  bool match(int dimension);
  /// The part's y counts within one face of a cubed sphere.
  PartValues read_face(const Part& part, Index member, Index face) const;
  std::vector<Tap> taps(int axis, Range cells) const;
  static PartValues interpolate(const PartValues& from, std::array<Index, 3> counts, int axis,
                                const std::vector<Tap>& taps);

  const ModelVariable* host_;
  const NetcdfFile* file_;
  GridVariable variable_;
  /// For x, y and z: the position among the variable's dimensions, or −1.
  std::array<int, 3> axes_{-1, -1, -1};
  std::array<bool, 3> staggered_{};
  std::optional<GridVariable> cells_on_edge_;
};

}  // namespace covey
