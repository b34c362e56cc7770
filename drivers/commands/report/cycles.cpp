// The report of a series of `covey analyse`, one directory for each cycle.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "drivers/commands/report/history.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "framework/recorders/files.hpp"
#include "framework/recorders/scores.hpp"

namespace covey::report {
namespace {

/// The key `cycle`, if an analysis has recorded one.
std::optional<Index> cycle_of(const Result& result) {
  for (const char* name : {feedback_name, statistics_name}) {
    const std::string path = result.directory + "/" + name;
    if (!std::filesystem::exists(path)) continue;
    const Config settings = recorded_settings(NetcdfFile(path));
    return settings.has("cycle") ? std::optional(settings.integer("cycle")) : std::nullopt;
  }
  return std::nullopt;
}

/// The results by their `cycle`, if each has its own; or else numbered from 1 in their order.
std::map<Index, const Result*> in_order(const std::vector<Result>& results) {
  std::map<Index, const Result*> cycles;
  for (const Result& result : results) {
    if (const std::optional<Index> cycle = cycle_of(result)) cycles[*cycle] = &result;
  }
  if (cycles.size() == results.size()) return cycles;
  cycles.clear();
  for (const Result& result : results) cycles.emplace(std::ssize(cycles) + 1, &result);
  return cycles;
}

/// Files of one table often have the date in their names, and the sets are named after them. So
/// if all cycles have as many sets, those at one place in the list are taken for one.
Texts common_names(const std::vector<Result>& results) {
  const std::vector<Json>& first = results[0].summary["sets"].items;
  Texts names;
  for (const Json& set : first) names.push_back(set["name"].text);
  const std::set<std::string> known(names.begin(), names.end());
  for (const Result& result : results) {
    const std::vector<Json>& sets = result.summary["sets"].items;
    if (sets.size() != first.size()) return {};
    for (std::size_t s = 0; s < sets.size(); ++s) {
      const std::string& name = sets[s]["name"].text;
      if (name == first[s]["name"].text) continue;
      if (known.contains(name)) return {};
      names[s].erase(std::ranges::mismatch(names[s], name).in1, names[s].end());
      names[s].erase(names[s].find_last_not_of("0123456789_-.") + 1);
    }
  }
  for (std::size_t s = 0; s < names.size(); ++s) {
    if (names[s].empty() || std::ranges::count(names, names[s]) > 1)
      names[s] = fmt::format("set {}", s + 1);
  }
  return names;
}

void add_rows(const Json& summary, Index cycle, const Texts& names, History& history) {
  history.analyses.rows.push_back(
      {std::to_string(cycle), series_cell(summary["seconds.analysis"].number)});
  const std::vector<Json>& sets = summary["sets"].items;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    SeriesRow& row = history.sets.rows.emplace_back(
        SeriesRow{std::to_string(cycle), names.empty() ? sets[s]["name"].text : names[s]});
    while (row.size() < history.sets.columns.size()) {
      std::string key = history.sets.columns[row.size()];
      if (!sets[s].has("rejected." + key)) std::ranges::replace(key, '_', '.');
      row.push_back(series_cell(sets[s][sets[s].has(key) ? key : "rejected." + key].number));
    }
  }
}

}  // namespace

void add_cycles(Page& page, const std::vector<Result>& results, const std::string& top) {
  History history{.analyses = {{"step", "seconds"}},
                  .sets = {{"step", "set", "accepted", "bias_forecast", "rmse_forecast",
                            "rmse_analysis", "spread_forecast"}},
                  .label = "cycle"};
  history.sets.columns.insert(history.sets.columns.end(), status_names.begin() + 1,
                              status_names.end());
  const std::map<Index, const Result*> cycles = in_order(results);
  const Texts names = common_names(results);
  std::vector<Texts> rows;
  double used = 0;
  double rejected = 0;
  for (const auto& [cycle, result] : cycles) {
    const Json& summary = result->summary;
    add_rows(summary, cycle, names, history);
    used += summary["observations.used"].number;
    rejected += summary["observations.rejected"].number;
    rows.push_back({std::to_string(cycle),
                    std::filesystem::path(result->directory).lexically_relative(top),
                    spelled(summary["observations.used"].number),
                    spelled(summary["observations.rejected"].number)});
  }
  constexpr std::size_t most_in_full = 3;
  const bool all = cycles.size() <= most_in_full;
  page.title("Series of analyses", all ? "Each follows in full." : "The last follows in full.");
  page.headline_figures({{"Analyses", spelled(double(cycles.size()))},
                         {"Observations used", spelled(used)},
                         {"Rejected", spelled(rejected)}});
  add_history(page, history);
  page.table("Cycles", {"Cycle", "Directory", "Used", "Rejected"}, rows);
  for (const auto& [cycle, result] : cycles) {
    if (all || cycle == cycles.rbegin()->first) add_analysis(page, *result);
  }
}

}  // namespace covey::report
