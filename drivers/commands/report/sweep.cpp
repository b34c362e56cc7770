#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/raster.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

constexpr Index most_maps = 12;
constexpr Index best_shown = 10;
constexpr const char* rmse_label = "analysis RMSE (state units)";

/// A key that the sweep varies, other than the seed.
struct Factor {
  std::string key;
  Texts values;
  /// Between its neighbouring values, in the numbers of the settings.
  Index stride = 1;

  Index size() const { return std::ssize(values); }
  Index index_in(Index setting) const { return setting / stride % size(); }
};

/// The runs of one combination of the factors.
struct Setting {
  int runs = 0;
  int diverged = 0;
  /// Means over the runs.
  double rmse = 0;
  double spread = 0;

  double score() const { return diverged > 0 ? NAN : rmse; }
};

Texts values_of(const NetcdfFile& file, const NetcdfDimension& dimension) {
  Texts values;
  if (const auto coordinate = file.find(dimension.name)) {
    for (const double value : file.read(*coordinate)) values.push_back(fmt::format("{:g}", value));
  } else if (const std::string list = file.text_attribute({}, dimension.name); !list.empty()) {
    values = Config::parse("sweep.list = " + list, file.path()).texts("sweep.list");
  }
  values.resize(dimension.size);
  return values;
}

struct Sweep {
  explicit Sweep(const NetcdfFile& file) {
    const NetcdfVariable flags = file.variable("diverged");
    const std::vector<double> diverged = file.read(flags);
    if (diverged.empty()) file.fail("expected at least one run");
    const auto score = [&](const char* name) {  // absent if every run has overflowed
      const auto variable = file.find(name);
      std::vector<double> values = variable ? file.read(*variable) : std::vector<double>{};
      values.resize(diverged.size(), NAN);
      return values;
    };
    const std::vector<double> rmse = score("rmse.analysis");
    const std::vector<double> spread = score("spread.analysis");

    Index count = 1;
    Index after_seed = 1;
    for (auto along = flags.dimensions.rbegin(); along != flags.dimensions.rend(); ++along) {
      if (along->name == "seed" && flags.size() > along->size) {
        seeds = along->size;
        after_seed = count;
        continue;
      }
      factors.insert(factors.begin(), {along->name, values_of(file, *along), count});
      count *= along->size;
    }
    if (factors.empty()) file.fail("expected a dimension for each key of the sweep");
    settings.resize(count);
    for (Index run = 0; run < std::ssize(diverged); ++run) {
      Setting& setting = settings[run / (after_seed * seeds) * after_seed + run % after_seed];
      ++setting.runs;
      setting.diverged += diverged[run] != 0 || !std::isfinite(rmse[run]) ? 1 : 0;
      setting.rmse += rmse[run] / double(seeds);
      setting.spread += spread[run] / double(seeds);
    }
  }

  std::vector<Factor> factors;
  std::vector<Setting> settings;
  Index seeds = 1;
};

/// Such as "a = 1, b = 2".
std::string describe(const std::vector<Factor>& factors, Index setting) {
  std::string text;
  for (const Factor& factor : factors) {
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", factor.key,
                        factor.values[factor.index_in(setting)]);
  }
  return text;
}

Figure along_one(const Sweep& sweep, const Factor& factor) {
  Series rmse{.name = "RMSE", .style = Style::line_and_points};
  Series spread{.name = "spread", .style = Style::line_and_points};
  for (const Setting& setting : sweep.settings) {
    rmse.y.push_back(setting.score());
    spread.y.push_back(setting.diverged > 0 ? NAN : setting.spread);
  }
  return draw_chart({.title = "Analysis RMSE and spread",
                     .caption = "A value is left out if a run diverged.",
                     .x = Scale::of_names(factor.key, factor.values),
                     .y = {.label = "RMSE and spread (state units)", .low = 0},
                     .series = {rmse, spread},
                     .wide = true});
}

/// Maps over ensemble size and inflation, or else the longest lists: one for each combination of
/// the other keys.
void add_maps(Page& page, const Sweep& sweep) {
  std::vector<Factor> factors = sweep.factors;
  std::ranges::sort(factors, std::greater{}, [](const Factor& factor) {
    return std::tuple(factor.size() > 1, factor.key == "ensemble.members",
                      factor.key.starts_with("inflation."), factor.size(), factor.stride);
  });
  if (factors.size() == 1 || factors[1].size() == 1) {
    page.figure(along_one(sweep, factors[0]));
    return;
  }
  const Factor& x = factors[0];
  const Factor& y = factors[1];
  const std::vector<Factor> others(factors.begin() + 2, factors.end());
  Scale all;
  for (const Setting& setting : sweep.settings) all.hold(setting.score());
  Index maps = 0;
  for (Index corner = 0; corner < std::ssize(sweep.settings); ++corner) {
    if (x.index_in(corner) > 0 || y.index_in(corner) > 0 || ++maps > most_maps) continue;
    ScoreMap map{.title = "Analysis RMSE" + (others.empty() ? "" : ": " + describe(others, corner)),
                 .caption = sweep.seeds > 1 ? "A cell is blank if any of its runs diverged." : "",
                 .x = Scale::of_names(x.key, x.values),
                 .y = Scale::of_names(y.key, y.values),
                 .label = rmse_label,
                 .peers = {all.low, all.high},
                 .wide = others.empty()};
    for (Index j = 0; j < y.size(); ++j) {
      for (Index i = 0; i < x.size(); ++i) {
        map.values.push_back(sweep.settings[corner + j * y.stride + i * x.stride].score());
      }
    }
    page.figure(draw_scores(map));
  }
  if (maps > most_maps) {
    page.paragraph(
        fmt::format("These are the first {} of {} maps; sweep.csv has all runs.", most_maps, maps));
  }
}

/// Those with the fewest divergences first, and among them the smallest RMSE.
std::vector<Index> best_settings(const Sweep& sweep) {
  std::vector<Index> order(sweep.settings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index number) {
    const Setting& setting = sweep.settings[number];
    return std::tuple(setting.diverged, std::fmin(setting.rmse, INFINITY), number);
  });
  order.resize(std::min(std::ssize(order), best_shown));
  return order;
}

void add_ranking(Page& page, const Sweep& sweep, const std::vector<Index>& best) {
  Texts columns;
  for (const Factor& factor : sweep.factors) columns.push_back(factor.key);
  columns.insert(columns.end(), {"RMSE", "Spread", "Diverged"});
  std::vector<Texts> rows;
  for (const Index number : best) {
    Texts& row = rows.emplace_back();
    for (const Factor& factor : sweep.factors)
      row.push_back(factor.values[factor.index_in(number)]);
    const Setting& setting = sweep.settings[number];
    row.insert(row.end(), {spelled(setting.rmse), spelled(setting.spread),
                           fmt::format("{} of {}", setting.diverged, setting.runs)});
  }
  page.table(best.size() == sweep.settings.size()
                 ? "All settings, the best first"
                 : fmt::format("The best {} of {} settings", best.size(), sweep.settings.size()),
             columns, rows);
}

}  // namespace

void add_sweep(Page& page, const Result& result) {
  const NetcdfFile file(result.directory + "/sweep.nc");
  const Sweep sweep(file);
  const Config settings = recorded_settings(file);
  page.title(
      settings.has("sweep.model.name") ? "Sweep" : "Sweep: " + settings.text("model.name"),
      fmt::format("{} runs in {}, of which {} diverged. Scores are means after the burn-in{}.",
                  spelled(result.summary["runs.total"].number), result.directory,
                  spelled(result.summary["runs.diverged"].number),
                  sweep.seeds > 1 ? fmt::format(" and over {} seeds", sweep.seeds) : ""));
  const std::vector<Index> best = best_settings(sweep);
  if (const Setting& first = sweep.settings[best[0]]; first.diverged == 0) {
    page.verdict(Verdict::good, "Smallest RMSE: " + spelled(first.rmse),
                 "With " + describe(sweep.factors, best[0]) + ".");
  } else {
    page.verdict(Verdict::bad, "Diverged", "Every setting has a run that diverged.");
  }
  add_maps(page, sweep);
  add_ranking(page, sweep, best);
  add_settings(page, file);
}

}  // namespace covey::report
