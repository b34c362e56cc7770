#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/raster.hpp"
#include "drivers/commands/report/results.hpp"

namespace covey::report {
namespace {

[[noreturn]] void reject(const Json& figure, const char* expected) {
  throw InputError(fmt::format("figures.json: {}: expected {}", figure["title"].text, expected));
}

Scale cells_along(const Json& axis) {
  Texts names;
  for (const double value : axis["values"].numbers()) names.push_back(fmt::format("{:g}", value));
  return Scale::of_names(axis["label"].text, names);
}

/// On one colour scale with the paper's other maps of the same quantity.
Figure as_map(const Json& figure, const Json& all) {
  ScoreMap map{.title = figure["title"].text,
               .x = cells_along(figure["x"]),
               .y = cells_along(figure["y"]),
               .label = figure["z.label"].text};
  for (const Json& row : figure["z.values"].items) {
    if (row.items.size() != map.x.fixed_ticks.size()) reject(figure, "a z for each x");
    for (const Json& cell : row.items) map.values.push_back(cell.number);
  }
  if (map.values.empty() || figure["z.values"].items.size() != map.y.fixed_ticks.size()) {
    reject(figure, "a row of z for each y");
  }
  for (const Json& other : all.items) {
    if (other["paper"].text != figure["paper"].text || other["z.label"].text != map.label) continue;
    for (const Json& row : other["z.values"].items) {
      for (const Json& cell : row.items) map.peers.push_back(cell.number);
    }
  }
  return draw_scores(map);
}

Figure as_chart(const Json& figure) {
  Chart chart{.title = figure["title"].text,
              .x = {.label = figure["x.label"].text, .counts = true},
              .y = {.label = figure["y.label"].text, .log = figure["y.log"].number == 1}};
  const std::string& kind = figure["kind"].text;
  for (const Json& given : figure["series"].items) {
    Series series{.name = given["name"].text,
                  .x = (given.has("x") ? given["x"] : figure["x.values"]).numbers(),
                  .y = given["values"].numbers()};
    if (series.x.size() != series.y.size()) reject(figure, "a value for each x");
    if (series.x.size() <= 20) series.style = Style::line_and_points;
    if (kind == "bars") series.style = Style::bars;
    if (kind == "points") series.style = Style::points;
    for (const double x : series.x) chart.x.counts = chart.x.counts && x == std::round(x);
    chart.series.push_back(std::move(series));
  }
  return draw_chart(std::move(chart));
}

/// Without the columns that no row fills.
void add_table(Page& page, const Json& table) {
  Texts columns;
  std::vector<Texts> rows(table["rows"].items.size());
  for (std::size_t column = 0; column < table["columns"].items.size(); ++column) {
    const auto cell = [&](const Json& row) {
      return column < row.items.size() ? row.items[column].text : "";
    };
    const std::vector<Json>& given = table["rows"].items;
    if (std::ranges::all_of(given, &std::string::empty, cell)) continue;
    columns.push_back(table["columns"].items[column].text);
    for (std::size_t row = 0; row < rows.size(); ++row) rows[row].push_back(cell(given[row]));
  }
  page.table(table["title"].text, columns, rows);
}

}  // namespace

void add_papers(Page& page, const Json& figures, const std::string& length) {
  page.title("Reproduced results", "Published tables and figures, from Covey's own runs.");
  if (length == "short") {
    page.verdict(Verdict::doubtful, "Short runs",
                 "They are fewer and shorter than the papers', on coarser grids. "
                 "covey reproduce --full uses the papers' own.");
  }
  Texts papers;
  for (const char* list : {"tables", "figures"}) {
    for (const Json& item : figures[list].items) {
      const std::string& paper = item["paper"].text;
      if (std::ranges::count(papers, paper) == 0) papers.push_back(paper);
    }
  }
  for (const std::string& paper : papers) {
    page.heading(paper);
    for (const Json& table : figures["tables"].items) {
      if (table["paper"].text == paper) add_table(page, table);
    }
    for (const Json& figure : figures["figures"].items) {
      if (figure["paper"].text != paper) continue;
      page.figure(figure["kind"].text == "map" ? as_map(figure, figures["figures"])
                                               : as_chart(figure));
    }
  }
}

}  // namespace covey::report
