// The mean and the spread of a running model's fields, as numbers and as a file.
#pragma once

#include "framework/output/directory.hpp"
#include "framework/output/series_file.hpp"
#include "framework/state/state.hpp"

namespace covey {

/// Over the members, for some rows of the state block; NaN where they are masked. The results are
/// indexed by row, and may take the place of two members.
void take_moments(const State& state, Range rows, std::span<double> mean, std::span<double> spread);
/// Puts NaN into the masked ones of some rows.
void mask_moments(const Layout& layout, Range rows, std::span<double> mean,
                  std::span<double> spread);

/// Of each row of the state block, by `take_moments`.
struct FieldMoments {
  explicit FieldMoments(const State& state);

  std::vector<double> mean;
  std::vector<double> spread;
};

/// The columns of series/fields.csv after the step and the time.
SeriesRow field_columns();

/// Collective. Such a row for each field that is analysed.
std::vector<SeriesRow> field_rows(const State& state, const FieldMoments& forecast,
                                  const FieldMoments& analysis);

/// Collective. Stages a file as `statistics_name`, with the analysis mean, spread and increment of
/// each field that is analysed, on its whole grid; and with the maps of `impact`, if there are any.
void write_field_statistics(const State& state, const FieldMoments& forecast,
                            const FieldMoments& analysis, const Ensemble* impact,
                            const OutputDirectory& output);

}  // namespace covey
