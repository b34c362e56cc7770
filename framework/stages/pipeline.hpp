#pragma once

#include "framework/stages/hybrid.hpp"
#include "framework/stages/increments.hpp"
#include "framework/stages/inflation.hpp"
#include "framework/stages/smoother.hpp"

namespace covey {

/// The step from forecast to analysis: the filter, and the methods around it in their order. With
/// none of them set it is the filter alone, and costs nothing more. All but the accessors is
/// collective.
class Update {
 public:
  /// Not collective. Throws InputError for methods that do not go together.
  Update(const TaskGroups& groups, const Layout& layout, const Config& config,
         const FilterRegistry& filters, const Logger& log);

  /// How many states of a rank's block a configuration keeps in memory, the members included.
  static double states_held(const Config& config);

  /// The values in a row of an ObservedSet.
  Index width() const { return analysis_ ? analysis_->width() : settings_.members + 1; }
  /// Whether the analysis needs only SᵀS and Sᵀd over all observations.
  bool sums_suffice() const;
  /// The inflation that the sets' forecast spread lacks.
  double prior_factor() const { return hybrid_ ? 1 : settings_.prior; }
  /// The analysis spread over the filter's, or NaN if that is not one number.
  double posterior_factor() const;
  bool draws_random_numbers() const;

  void observe(std::vector<ObservationSet> sets, Observer& observer, const Ensemble& ensemble);
  /// Returns the number of observations used.
  Index run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble, Profile& profile);
  /// How many values this rank's last analysis moved onto a bound.
  Index bounded() const { return bounded_; }

  /// Whether an incremental update has shares left.
  bool increment_pending() const { return increments_ && increments_->pending(); }
  /// Adds the next one, if there is one. Not collective.
  void add_increment(Ensemble& ensemble);

  /// Null where the configuration has none. The caller fills the static ensemble.
  Ensemble* statics() { return statics_ ? &*statics_ : nullptr; }
  Smoother* smoother() { return smoother_ ? &*smoother_ : nullptr; }
  Inflation& inflation() { return inflation_; }

  /// What is carried from one cycle to the next, but for the static ensemble.
  void save(StateFile& file);
  void load(const StateFile& file);

 private:
  void check_pairing(const Config& config, const Logger& log) const;
  void find_reach(const std::vector<ObservedSet>& sets, Profile& profile);

  const TaskGroups& groups_;
  const Layout& layout_;
  AnalysisSettings settings_;
  FieldRules rules_;
  Inflation inflation_;
  /// None for EnOI.
  std::optional<Analysis> analysis_;
  std::optional<Ensemble> statics_;
  std::optional<Hybrid> hybrid_;
  std::optional<Smoother> smoother_;
  std::optional<Increments> increments_;
  std::optional<Reach> finder_;
  /// For each row, the tapered count of the observations in reach, up to 1.
  std::vector<float> reach_;
  /// Above 0 for the rows that the filter changes: a serial one also inflates those out of reach.
  std::vector<float> changed_;
  Index bounded_ = 0;
};

bool needs_static_ensemble(const Config& config);

/// Throws InputError unless the observation times and the incremental update fit into the `steps`
/// from one analysis to the next, which the key `name` sets.
void check_window(const Config& config, Index steps, const std::string& name);

/// Throws InputError for the methods' keys that only `covey analyse` reads.
void refuse_file_keys(const Config& config);

}  // namespace covey
