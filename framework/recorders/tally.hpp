// Counts and scores of the observations of one name, over any number of steps and analyses.
#pragma once

#include "framework/output/series_file.hpp"
#include "framework/recorders/scores.hpp"

namespace covey {

struct Tally {
  /// Of the ensemble mean minus the observation, and of the spread, over those that are accepted.
  struct Sums {
    double count = 0;
    double departures = 0;
    double squares = 0;
    double variances = 0;

    double bias() const { return departures / count; }
    double rmse() const { return std::sqrt(squares / count); }
    double spread() const { return std::sqrt(variances / count); }
  };

  std::string name;
  bool assimilated = true;
  /// By ObservationStatus.
  std::array<Index, status_names.size()> counts{};
  Sums forecast;
  /// Of those that were compared with the analysis.
  Sums analysis;

  Index accepted() const { return counts[0]; }
  Index rejected() const;
  /// Such as "3 off_grid, 1 outlier".
  std::string reasons() const;
  void add(const Tally& other);

  /// As a row of series/observations.csv has it, after the step and the time.
  static SeriesRow columns();
  SeriesRow cells() const;
  static Tally of_row(const SeriesTable& table, const SeriesRow& row);
};

/// A set's name in the log and the results: its own, or else that of its field.
std::string name_in_results(const Observations& set);

/// Adds to the tally of the same name, or appends one.
void add_by_name(std::vector<Tally>& tallies, const Tally& tally);

/// Collective. Those of an analysis, with the same bits on all ranks and on any layout.
std::vector<Tally> tally_sets(const Communicator& ranks, const std::vector<ObservedSet>& sets);

/// The sum of the counts of the sets that are assimilated.
Tally assimilated_in_all(const std::vector<Tally>& tallies);

}  // namespace covey
