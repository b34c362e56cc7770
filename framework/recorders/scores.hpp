// Scores each set of observations, for the summary and the log.
#pragma once

#include <array>

#include "framework/output/summary.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

/// In the order of ObservationStatus.
inline constexpr std::array<const char*, 7> status_names{
    "accepted", "missing", "off_grid", "masked", "outlier", "flagged", "out_of_range"};

/// Adds the sets' counts, their bias (ensemble mean − observation), RMSE and spread before and
/// after the analysis, and their innovations to a summary, and logs them as a table. Needs the
/// residuals.
class ScoreRecorder : public Recorder {
 public:
  /// `summary` must outlive this.
  ScoreRecorder(Summary& summary, Logger log) : summary_(summary), log_(std::move(log)) {}
  void after_analysis(const AnalysisView& view) override;

 private:
  Summary& summary_;
  Logger log_;
};

}  // namespace covey
