// Visits each column with the observations in its reach, for methods that need no m × m transform.
#pragma once

#include <functional>
#include <optional>

#include "framework/analysis/problem.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// An observation that reaches a column.
struct Reaching {
  const Site& site;
  const double* row;
  double taper;
};

/// A row of `width` values for each observation that this rank uses, set by set.
class OwnRows {
 public:
  /// Collective. `fill(set, o, row)` writes each, over zeros.
  OwnRows(const Communicator& ranks, const std::vector<ObservedSet>& sets, Index width,
          const std::function<void(std::size_t, Index, double*)>& fill);

  std::vector<const double*> rows;

 private:
  std::vector<double> values_;
};

/// This rank's used observations as sites in one place, so that each reaches all others in full.
std::vector<Site> sites_in_one_place(const Space& space, const std::vector<ObservedSet>& sets);

/// The first `width` values of each row times √taper, with any error correlations taken out.
Matrix tapered_rows(const std::vector<ObservedSet>& sets, std::span<const Reaching> reaching,
                    Index width);

class ColumnWalk {
 public:
  /// Both must outlive this.
  ColumnWalk(const TaskGroups& groups, const Layout& layout)
      : groups_(groups), layout_(layout), space_(layout.geometry()) {}

  /// The observations are in their global order, and the same for all `points`. There may be none.
  using Visit = std::function<void(const LevelGroup& group, Range points,
                                   std::span<const Reaching> reaching)>;
  /// Collective. Calls `visit` from several threads. `rows` are as those of OwnRows. A rank with
  /// values in a group that is not localized gathers all observations.
  void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
           const std::vector<const double*>& rows, Index width, const Visit& visit);

  const Space& space() const { return space_; }

 private:
  void walk_locally(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                    const Visit& visit) const;
  void walk_globally(const LevelGroup& group, const Neighbourhood& everything,
                     const Visit& visit) const;

  const TaskGroups& groups_;
  const Layout& layout_;
  Space space_;
  std::optional<Batches> batches_;
  std::optional<Neighbourhood> nearby_;
};

}  // namespace covey
