// The forecast's covariance at the observations, as the filter's gain has it.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/stages/settings.hpp"

namespace covey {

/// The rows of an analysis' sets with all that belongs to them: the inflation, the static ensemble
/// of a hybrid, and the modulated one. Threads may work on different observations at once.
class ObservedCovariance {
 public:
  /// `statics` are the same sets compared with the static ensemble; null without a hybrid. `modes`
  /// is 0 without modulation.
  ObservedCovariance(const PipelineSettings& settings, std::vector<ObservedSet>& sets,
                     std::vector<ObservedSet>* statics, Index modes);

  std::vector<ObservedSet>& sets() const { return sets_; }
  /// Null without a hybrid.
  ObservedSet* statics(std::size_t s) const { return statics_ ? &(*statics_)[s] : nullptr; }

  /// The values that `root` writes.
  Index size() const { return dynamic_ + static_members_; }
  /// The row of observation `o` of set `s` in a matrix S with S Sᵀ = R^-1/2 H P Hᵀ R^-1/2.
  void root(std::size_t s, Index o, double* row) const;
  /// Its squared length.
  double variance(std::size_t s, Index o) const;

  /// Lets the errors of a set be changed. Call it before `scale_error`, from one thread.
  void open(std::size_t s) const;
  /// Multiplies the error that the rows of an observation are divided by.
  void scale_error(std::size_t s, Index o, double factor) const;

 private:
  std::vector<ObservedSet>& sets_;
  std::vector<ObservedSet>* statics_;
  Index members_;
  /// The values of a root that come from each ensemble, and the factors on them.
  Index dynamic_ = 0;
  Index static_members_ = 0;
  double dynamic_factor_ = 0;
  double static_factor_ = 0;
};

}  // namespace covey
