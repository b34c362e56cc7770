// The time series and the summary of a coupled run.
#pragma once

#include <filesystem>

#include "framework/base/model_time.hpp"
#include "framework/recorders/tally.hpp"

namespace covey {

inline constexpr const char* analyses_series_name = "series/analyses.csv";
inline constexpr const char* observations_series_name = "series/observations.csv";
inline constexpr const char* fields_series_name = "series/fields.csv";

/// What one analysis adds to the series.
struct AnalysisRecord {
  Index step = 0;
  std::vector<Tally> sets;
  /// Of `field_rows`.
  std::vector<SeriesRow> fields;
  /// Members that were replaced since the analysis before.
  Index replaced = 0;
  double seconds = 0;
};

/// For one rank. The totals are those of the rows in the files, so they go on over a restart.
class RunSeries {
 public:
  /// Keeps the rows that the directory's series have up to the step `kept`, if one is given.
  RunSeries(const std::filesystem::path& directory, const ModelTime& time,
            std::optional<Index> kept);

  void add(const AnalysisRecord& record);
  /// The number, from 1, that the summary gives a set. It stays the same.
  int number_of(const Observations& set) const;
  Index analyses() const { return analyses_; }
  /// Adds the totals to a summary. `statistics` are by the sets' own names.
  void summarize(const std::map<std::string, std::map<std::string, double>>& statistics,
                 Summary& summary) const;

 private:
  void count_analysis(const SeriesRow& row);
  void count_set(const SeriesRow& row);

  ModelTime time_;
  /// Only their columns.
  SeriesTable analysis_columns_;
  SeriesTable set_columns_;
  std::optional<SeriesFile> of_analyses_;
  std::optional<SeriesFile> of_sets_;
  std::optional<SeriesFile> of_fields_;
  std::vector<Tally> totals_;
  Index analyses_ = 0;
  double seconds_ = 0;
};

}  // namespace covey
