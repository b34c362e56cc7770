#include "framework/recorders/run_series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "framework/recorders/field_moments.hpp"

namespace covey {
namespace {

SeriesRow joined(SeriesRow first, const SeriesRow& rest) {
  first.insert(first.end(), rest.begin(), rest.end());
  return first;
}

/// The rows of a file up to a step, with these columns after the step and the time.
SeriesTable kept_rows(const std::string& path, const SeriesRow& columns,
                      std::optional<Index> kept) {
  SeriesTable table{joined({"step", "time"}, columns)};
  const SeriesTable old = kept ? SeriesTable::read(path) : SeriesTable();
  for (const SeriesRow& row : old.rows) {
    if (!(old.number(row, "step") <= double(*kept))) continue;
    SeriesRow& cells = table.rows.emplace_back();
    for (const std::string& column : table.columns) cells.push_back(old.text(row, column));
  }
  return table;
}

}  // namespace

RunSeries::RunSeries(const std::filesystem::path& directory, const ModelTime& time,
                     std::optional<Index> kept)
    : time_(time) {
  std::filesystem::create_directories((directory / analyses_series_name).parent_path());
  const auto open = [&](std::optional<SeriesFile>& file, const char* name,
                        const SeriesRow& columns) {
    SeriesTable table = kept_rows(directory / name, columns, kept);
    file.emplace(directory / name, table);
    return table;
  };
  analysis_columns_ =
      open(of_analyses_, analyses_series_name, {"used", "rejected", "replaced", "seconds"});
  set_columns_ = open(of_sets_, observations_series_name, Tally::columns());
  open(of_fields_, fields_series_name, field_columns());
  for (const SeriesRow& row : std::exchange(analysis_columns_.rows, {})) count_analysis(row);
  for (const SeriesRow& row : std::exchange(set_columns_.rows, {})) count_set(row);
}

void RunSeries::count_analysis(const SeriesRow& row) {
  ++analyses_;
  seconds_ += analysis_columns_.number(row, "seconds");
}

void RunSeries::count_set(const SeriesRow& row) {
  add_by_name(totals_, Tally::of_row(set_columns_, row));
}

void RunSeries::add(const AnalysisRecord& record) {
  const SeriesRow when{std::to_string(record.step), time_.spelled(record.step)};
  std::vector<SeriesRow> rows;
  for (const Tally& set : record.sets) count_set(rows.emplace_back(joined(when, set.cells())));
  of_sets_->append(rows);
  rows.clear();
  for (const SeriesRow& field : record.fields) rows.push_back(joined(when, field));
  of_fields_->append(rows);
  const Tally all = assimilated_in_all(record.sets);
  rows = {joined(when, {std::to_string(all.accepted()), std::to_string(all.rejected()),
                        std::to_string(record.replaced), fmt::format("{:.6f}", record.seconds)})};
  count_analysis(rows[0]);
  of_analyses_->append(rows);
}

int RunSeries::number_of(const Observations& set) const {
  const auto found = std::ranges::find_if(totals_, [&](const Tally& tally) {
    return tally.name == name_in_results(set) && tally.assimilated == set.assimilate;
  });
  return int(found - totals_.begin()) + 1;
}

void RunSeries::summarize(const std::map<std::string, std::map<std::string, double>>& statistics,
                          Summary& summary) const {
  const Tally all = assimilated_in_all(totals_);
  summary.insert(summary.end(), {{"analyses", analyses_},
                                 {"observations.used", all.accepted()},
                                 {"observations.rejected", all.rejected()},
                                 {"seconds.analysis", seconds_}});
  for (std::size_t s = 0; s < totals_.size(); ++s) {
    const Tally& set = totals_[s];
    const auto put = [&](const std::string& key, const Config::Value& value) {
      summary.emplace_back(fmt::format("sets.{}.{}", s + 1, key), value);
    };
    put("name", set.name);
    put("assimilated", set.assimilated);
    put("accepted", set.accepted());
    for (std::size_t reason = 1; reason < set.counts.size(); ++reason)
      put(fmt::format("rejected.{}", status_names[reason]), set.counts[reason]);
    for (const auto& [stage, sums] :
         {std::pair("forecast", set.forecast), std::pair("analysis", set.analysis)}) {
      put(fmt::format("bias.{}", stage), sums.bias());
      put(fmt::format("rmse.{}", stage), sums.rmse());
      put(fmt::format("spread.{}", stage), sums.spread());
    }
    for (const auto& [name, values] : statistics) {
      if (series_cell(name) != set.name) continue;
      for (const auto& [key, value] : values) put(key, value);
    }
  }
}

}  // namespace covey
