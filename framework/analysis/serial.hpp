// Filters that take the observations one at a time.
#pragma once

#include <optional>
#include "covey/filter.hpp"
#include "framework/analysis/ordered_sums.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

// A serial filter changes each observation's row [s d] by all earlier observations, and then
// settles it into [u e]. A settled row acts on any value with anomalies a under a taper w: with
// h = w a·u, the mean gains h e and the anomalies lose h u.

/// Collective. Throws InputError for observation sets that a serial filter cannot honour.
void check_serial_sets(const Communicator& communicator, const AnalysisProblem& problem,
                       const std::vector<LevelGroup>& level_groups);

/// Collective. The weights of a global serial analysis. The rows are dealt out in their global
/// order, and the weights pass from rank to rank, so the cost is p m² however many ranks there are.
Weights serial_weights(const Communicator& communicator, const SerialFilter& filter,
                       const AnalysisProblem& problem, const std::vector<OrderedRow>& rows);

/// Applies a settled row to a batch of values, with a taper for each.
void apply_settled(const double* row, const Lanes& taper, std::span<Lanes> anomalies, Lanes& mean);

/// Settles the observations of a localized analysis. An observation waits only for the earlier ones
/// in reach, so ranks work side by side, in rounds that pass on what they have newly settled.
class Wavefront {
 public:
  Wavefront(const Communicator& communicator, const Space& space, const SerialFilter& filter)
      : communicator_(communicator), space_(space), filter_(filter) {}
  virtual ~Wavefront() = default;

  /// Collective. Points `rows`, one for each of this rank's sites, at their settled form, which
  /// lasts until the next call.
  void run(const AnalysisProblem& problem, const std::vector<Site>& own,
           std::vector<const double*>& rows);

 private:
  /// The steps of the filter, for rows of `width` values. These are those of [s d] and [u e].
  virtual Index width(const AnalysisProblem& problem) const { return problem.members + 1; }
  virtual void begin(const AnalysisProblem& problem, std::span<double> row);
  virtual void apply(std::span<const double> settled, double taper, std::span<double> row);
  virtual void finish(std::span<double> row);

  Index find(Index set, Index id) const;
  /// Sets `earlier_` and `tapers_` to the sites before `site` that may reach it.
  void weigh_earlier(Index site, const AnalysisProblem& problem);
  /// Settles a site if it can, and else leaves it waiting.
  bool try_to_settle(Index site, const AnalysisProblem& problem);
  void release(Index site);
  /// Collective. Sends the rows of the Neighbourhood's exports that are listed.
  void pass_on(const std::vector<Index>& exports, const std::vector<Index>& own_sites);

  const Communicator& communicator_;
  const Space& space_;
  const SerialFilter& filter_;
  std::optional<Neighbourhood> nearby_;
  /// One for each site of `nearby_`.
  Matrix rows_;
  std::vector<bool> settled_;
  std::vector<std::vector<Index>> waiting_;
  /// The sites to try, as a heap with the earliest on top.
  std::vector<Index> ready_;
  std::vector<Index> earlier_;
  std::vector<Lanes> tapers_, vertical_;
};

}  // namespace covey
