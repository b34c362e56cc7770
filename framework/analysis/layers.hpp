// The heights at which a strided analysis solves.
#pragma once

#include <map>
#include <vector>

#include "framework/analysis/problem.hpp"

namespace covey {

/// A layer is what a node is solved for: some sets, with their vertical taper around one z. Level
/// groups share layers, on whichever grid they lie. One thread's numbers for them.
///
/// With a vertical stride k, the layers are every k-th level from the first, and the last, of the
/// field with the most levels; and any level beyond those. A z that varies by column lies between
/// multiples of k/8 of the vertical radius.
class Layers {
 public:
  /// `groups` must outlive this.
  Layers(const Layout& layout, const AnalysisProblem& problem,
         const std::vector<LevelGroup>& groups);

  /// The weights of a value are (1 − fraction) of those of `low`, and `fraction` of `high`.
  struct Between {
    int low;
    int high;
    double fraction;
  };
  /// Of a localized group's values at a point. `low` is −1 if they are out of reach.
  Between around(int group, Index point);

  /// A group without levels that stands for the layer. Valid until the next call of `around`.
  const LevelGroup& operator[](int layer) const { return layers_[layer]; }
  /// About how many a node has.
  Index expected() const { return std::ssize(layers_) + varying_; }

 private:
  struct Entry {
    /// The first group with the same sets and radii.
    int family;
    Between fixed;
    /// Between the layers of a z that varies.
    double spacing;
  };
  int layer(int family, std::optional<double> z);
  Between between(int family, double z, const std::vector<double>& nodes);

  const std::vector<LevelGroup>& groups_;
  std::vector<Entry> entries_;
  std::vector<LevelGroup> layers_;
  std::map<std::pair<int, std::optional<double>>, int> numbers_;
  Index varying_ = 0;
};

}  // namespace covey
