#include "drivers/commands/report/history.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "framework/recorders/scores.hpp"

namespace covey::report {
namespace {

constexpr std::size_t most_names = 12;

/// The rows of a table that have one name, or all of them.
class Rows {
 public:
  Rows(const History& history, const SeriesTable& table, const char* column = "",
       const std::string& name = "")
      : history_(history), table_(table) {
    for (const SeriesRow& row : table.rows) {
      if (table.text(row, column) == name) rows_.push_back(&row);
    }
  }

  Series series(const std::string& name, const std::string& column, double factor = 1) const {
    Series line{.name = name, .style = rows_.size() <= 30 ? Style::line_and_points : Style::line};
    for (const SeriesRow* row : rows_) {
      line.x.push_back(history_.step_length * table_.number(*row, "step"));
      line.y.push_back(factor * table_.number(*row, column));
    }
    return line;
  }

  /// Leaves out the series that have no values, and the chart if none has.
  void draw(Page& page, const std::string& title, const std::string& caption, Scale y,
            std::vector<Series> lines) const {
    std::erase_if(lines, [](const Series& line) {
      return std::ranges::none_of(line.y, [](double value) { return std::isfinite(value); });
    });
    if (lines.empty()) return;
    const Scale x{.label = history_.label, .counts = history_.step_length == 1};
    page.figure(draw_chart({title, caption, x, std::move(y), std::move(lines)}));
  }

 private:
  const History& history_;
  const SeriesTable& table_;
  std::vector<const SeriesRow*> rows_;
};

bool any_above_zero(const Series& line) {
  return std::ranges::any_of(line.y, [](double value) { return value > 0; });
}

/// The first few that a column has.
Texts names_in(Page& page, const SeriesTable& table, const char* column) {
  Texts names;
  for (const SeriesRow& row : table.rows) {
    if (std::ranges::count(names, table.text(row, column)) > 0) continue;
    if (names.size() == most_names) {
      page.paragraph(fmt::format("Only the first {} {}s are drawn.", most_names, column));
      break;
    }
    names.push_back(table.text(row, column));
  }
  return names;
}

void add_set(Page& page, const Rows& rows, const std::string& name) {
  rows.draw(
      page, "Fit to " + name,
      "Observation − ensemble mean. The forecast's RMS should be near √(spread² + error²).",
      {.label = "units of the observations"},
      {rows.series("forecast RMS", "rmse_forecast"), rows.series("analysis RMS", "rmse_analysis"),
       rows.series("forecast spread", "spread_forecast"),
       rows.series("forecast mean", "bias_forecast", -1)});
  std::vector<Series> counts{rows.series("accepted", "accepted")};
  for (std::size_t reason = 1; reason < status_names.size(); ++reason) {
    Series line = rows.series(in_words(status_names[reason]), status_names[reason]);
    if (any_above_zero(line)) counts.push_back(std::move(line));
  }
  rows.draw(page, "Counts of " + name, "Accepted, and rejected by reason.",
            {.label = "observations", .counts = true, .low = 0}, counts);
}

void add_field(Page& page, const Rows& rows, const std::string& name) {
  rows.draw(
      page, "Spread and increment of " + name, "Root mean squares over the field.",
      {.label = name, .low = 0},
      {rows.series("forecast spread", "spread_forecast"),
       rows.series("analysis spread", "spread_analysis"), rows.series("increment", "increment")});
  rows.draw(page, "Mean of " + name, "Of the analysis, with all values weighted alike.",
            {.label = name}, {rows.series("", "mean")});
}

}  // namespace

void add_history(Page& page, const History& history) {
  page.heading("Over time");
  for (const std::string& name : names_in(page, history.sets, "set"))
    add_set(page, Rows(history, history.sets, "set", name), name);
  for (const std::string& name : names_in(page, history.fields, "field"))
    add_field(page, Rows(history, history.fields, "field", name), name);
  const Rows all(history, history.analyses);
  all.draw(page, "Time of each analysis", "On the slowest rank.", {.label = "time (s)", .low = 0},
           {all.series("", "seconds")});
  if (const Series replaced = all.series("", "replaced"); any_above_zero(replaced)) {
    all.draw(page, "Members replaced", "Since the analysis before.",
             {.label = "members", .counts = true, .low = 0}, {replaced});
  }
}

}  // namespace covey::report
