// The distribution that the members of one value stand for, whatever its shape.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// The bounded normal rank histogram F of Anderson (2010, 2023). The m sorted members cut the line
/// into m + 1 parts of equal mass, uniform between neighbours. Each tail is that of a normal with
/// the members' standard deviation, cut off at the bound.
class RankHistogram {
 public:
  /// Members beyond a bound count as on it. Either bound may be infinite.
  void fit(std::span<const double> members, double minimum, double maximum);

  /// z = Φ⁻¹(F(x)). Tied members share the mean of their quantiles, and all are 0 if all are equal.
  double score(double x) const;
  /// x = F⁻¹(Φ(z)), within the bounds.
  double value(double z) const;
  /// Bayes' rule: moves each of the fitted `members` to its own quantile in the posterior. A part
  /// keeps its shape, and takes the mean likelihood of the members that it touches.
  void update(std::span<double> members, const std::function<double(double)>& log_likelihood) const;

 private:
  /// The part beyond the outermost member `edge`, in the direction `sign`.
  struct Tail {
    double edge;
    double sign;
    double bound;
    /// The mass of the uncut normal beyond the bound.
    double cut;
    bool uniform;
  };
  Tail make_tail(double edge, double sign, double bound) const;
  double tail_score(const Tail& tail, double x) const;
  /// The point beyond which lies a `share` of the tail's mass.
  double tail_value(const Tail& tail, double share) const;
  /// The quantile of a member, times 2 (m + 1).
  Index half_rank(double member) const;
  /// The point at a `fraction` of part 0 to m.
  double within(Index part, double fraction) const;
  /// 1 / (m + 1), and the score of the largest member.
  double mass() const { return 1 / double(sorted_.size() + 1); }
  double edge_score() const { return -scores_[2]; }

  std::vector<double> sorted_;
  /// By half rank.
  std::vector<double> scores_;
  double spread_ = 0;
  Tail low_{};
  Tail high_{};
};

}  // namespace covey
