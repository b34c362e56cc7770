// What the log says of each analysis of a coupled run, and its warnings.
#pragma once

#include <set>

#include "framework/base/model_time.hpp"
#include "framework/recorders/tally.hpp"

namespace covey {

class RunLog {
 public:
  /// `log` is empty on all ranks but the first.
  RunLog(const ModelTime& time, Logger log) : time_(time), log_(std::move(log)) {}

  /// Collective. Before a forecast, so that `compare_members` can tell if that has done nothing.
  void remember_members(const State& state);
  /// Collective. Before the first analysis, warns of members that are the same to the last bit.
  void compare_members(const AnalysisView& view);
  /// Logs a line. Warns once if no observation was used, and once for each set that was mostly
  /// rejected.
  void analysed(Index step, const std::vector<Tally>& tallies, double seconds);

  /// Such as "step 24 (2020-01-02T00:00:00)".
  std::string moment(Index step) const;

 private:
  ModelTime time_;
  Logger log_;
  std::vector<Index> first_sums_;
  bool compared_ = false;
  bool warned_of_none_ = false;
  std::set<std::string> warned_of_rejections_;
};

}  // namespace covey
