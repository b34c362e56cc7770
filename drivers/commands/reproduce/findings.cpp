#include "drivers/commands/reproduce/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace covey {
namespace {

Texts columns() { return {"case", "paper", "Covey", "median", "runs that kept the truth"}; }

void add(Summary& summary, const std::string& prefix, const Summary& entries) {
  for (const auto& [key, value] : entries) summary.emplace_back(prefix + key, value);
}

}  // namespace

Doubles Sample::kept() const {
  Doubles kept = values;
  std::erase_if(kept, [](double value) { return std::isnan(value); });
  std::ranges::sort(kept);
  return kept;
}

double Sample::mean() const {
  const Doubles all = kept();
  return all.empty() ? NAN : std::accumulate(all.begin(), all.end(), 0.0) / double(all.size());
}

double Sample::deviation() const {
  const Doubles all = kept();
  const double centre = mean();
  double squares = 0;
  for (const double value : all) squares += (value - centre) * (value - centre);
  return all.size() < 2 ? NAN : std::sqrt(squares / double(all.size() - 1));
}

double Sample::median() const {
  const Doubles all = kept();
  return all.empty() ? NAN : (all[(all.size() - 1) / 2] + all[all.size() / 2]) / 2;
}

double Sample::mean_of_all() const { return kept().size() == values.size() ? mean() : NAN; }

void Findings::compare(const std::string& label, const std::string& published, const Sample& ours) {
  const Index kept = std::ssize(ours.kept());
  const auto spell = [&](double x) { return fmt::format("{:.{}f}", x, ours.mean() > 5 ? 2 : 4); };
  std::string mean = kept == 0 ? "lost" : spell(ours.mean());
  if (kept > 1) mean += " ± " + spell(ours.deviation());
  tables_.back().rows.push_back({label, published, mean, kept > 2 ? spell(ours.median()) : "",
                                 fmt::format("{} of {}", kept, ours.values.size())});
  add(comparisons_, fmt::format("comparisons.{}.", ++comparison_count_),
      {{"paper", paper_},
       {"table", tables_.back().title},
       {"case", label},
       {"published", published},
       {"mean", ours.mean()},
       {"deviation", ours.deviation()},
       {"kept", kept},
       {"values", ours.values}});
}

std::string Findings::begin_figure(const std::string& title, const std::string& kind,
                                   const std::string& x_label, const Doubles& x,
                                   const std::string& y_label) {
  std::string prefix = fmt::format("figures.{}.", ++figure_count_);
  add(figures_, prefix,
      {{"paper", paper_},
       {"title", title},
       {"kind", kind},
       {"x.label", x_label},
       {"x.values", x},
       {"y.label", y_label}});
  return prefix;
}

void Findings::draw(const Curves& figure) {
  const Doubles& x = figure.curves.at(0).x;
  const std::string prefix =
      begin_figure(figure.title, figure.kind, figure.x_label, x, figure.y_label);
  figures_.emplace_back(prefix + "y.log", figure.logarithmic);
  for (int number = 0; const Curve& curve : figure.curves) {
    const std::string series = fmt::format("{}series.{}.", prefix, ++number);
    add(figures_, series, {{"name", curve.name}, {"values", curve.y}});
    if (curve.x != x) figures_.emplace_back(series + "x", curve.x);
  }
}

void Findings::draw(const ScoreGrid& figure) {
  const std::string prefix =
      begin_figure(figure.title, "map", figure.x_label, figure.x, figure.y_label);
  add(figures_, prefix, {{"y.log", false}, {"y.values", figure.y}, {"z.label", "analysis RMSE"}});
  for (int number = 0; const Doubles& row : figure.rows) {
    figures_.emplace_back(fmt::format("{}z.values.{}", prefix, ++number), row);
  }
}

std::string Findings::tables_of_paper() const {
  std::string text;
  for (const Table& table : tables_) {
    if (table.paper != paper_) continue;
    std::vector<Texts> rows = table.rows;
    rows.insert(rows.begin(), columns());
    std::size_t width = 0;
    for (const Texts& row : rows) width = std::max(width, row[0].size());
    text += fmt::format("\n{}: {}\n", paper_, table.title);
    for (const Texts& row : rows) {
      text += fmt::format("{:<{}}{:>8}{:>20}{:>9}  {}\n", row[0], width, row[1], row[2], row[3],
                          row[4]);
    }
  }
  return text.substr(0, text.rfind('\n'));
}

Summary Findings::figures() const {
  Summary all{{"tables", Doubles{}}, {"figures", Doubles{}}};
  for (int number = 0; const Table& table : tables_) {
    const std::string prefix = fmt::format("tables.{}.", ++number);
    add(all, prefix, {{"paper", table.paper}, {"title", table.title}, {"columns", columns()}});
    for (int row = 0; const Texts& cells : table.rows) {
      all.emplace_back(fmt::format("{}rows.{}", prefix, ++row), cells);
    }
  }
  add(all, "", figures_);
  return all;
}

}  // namespace covey
