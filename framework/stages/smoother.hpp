#pragma once

#include "framework/analysis/analysis.hpp"
#include "framework/stages/field_rules.hpp"
#include "framework/state/state_file.hpp"

namespace covey {

/// The fixed-lag smoother: each analysis' weights also act on the analyses before it. Prior
/// inflation stands for errors that arose since, so the past is deflated to keep its covariance
/// with the present: Nerger, Schulte and Bunse-Gerstner (2014).
class Smoother {
 public:
  Smoother(const TaskGroups& groups, const Layout& layout, const Config& config,
           const FilterRegistry& filters);

  /// Collective. Corrects the past with the sets of an analysis, and adds that analysis to it.
  void update(std::vector<ObservedSet>& sets, Index cycle, const Ensemble& analysis,
              const FieldRules& rules, std::span<const float> reach, Profile& profile);

  int lag() const { return lag_; }
  /// The numbers of the last analysis and of up to `lag` before it, newest first.
  const std::vector<Index>& cycles() const { return cycles_; }
  /// The ensemble of `cycles()[age]`.
  Ensemble past(int age) { return states_.view(age * rows_, rows_); }

  void save(StateFile& file);
  void load(const StateFile& file);

 private:
  const Communicator& ranks_;
  int lag_;
  Index rows_;
  /// Of all states but the newest.
  Layout layout_;
  Analysis analysis_;
  Ensemble states_;
  std::vector<Index> cycles_;
};

}  // namespace covey
