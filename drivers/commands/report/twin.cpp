#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "drivers/commands/report/twin_maps.hpp"

namespace covey::report {
namespace {

/// The spread is in doubt if it is more than this factor from the RMSE.
constexpr double tolerated_ratio = 1.5;

void add_verdict(Page& page, const Json& summary) {
  const double rmse = summary["rmse.analysis"].number;
  const double spread = summary["spread.analysis"].number;
  const std::string facts = fmt::format("The analysis has an RMSE of {} and a spread of {}",
                                        spelled(rmse), spelled(spread));
  if (summary["diverged"].number == 1 || !std::isfinite(rmse + spread)) {
    page.verdict(Verdict::bad, "Diverged",
                 facts +
                     ": the filter has lost the truth. More members, inflation or "
                     "localization may help.");
  } else if (summary["members"].number == 1) {
    page.verdict(Verdict::doubtful, "No verdict",
                 "A single state has no spread to judge its RMSE by. Compare that with the "
                 "observation error.");
  } else if (rmse > tolerated_ratio * spread) {
    page.verdict(Verdict::doubtful, "Spread too small",
                 facts + ": the ensemble is too sure of itself. More inflation may help.");
  } else if (spread > tolerated_ratio * rmse) {
    page.verdict(Verdict::doubtful, "Spread too large",
                 facts + ": the ensemble overstates its error. Less inflation may help.");
  } else {
    page.verdict(Verdict::good, "Healthy", facts + ": the ensemble knows the size of its error.");
  }
}

std::optional<Tick> burn_in_of(const Config& settings) {
  if (!settings.has("twin.burn_in") || settings.integer("twin.burn_in") == 0) return std::nullopt;
  return Tick{double(settings.integer("twin.burn_in")), "burn-in"};
}

Series series_of(const NetcdfFile& file, const NetcdfVariable& variable, const std::string& name) {
  Series series{.name = name, .y = file.read(variable)};
  series.x.resize(series.y.size());
  std::iota(series.x.begin(), series.x.end(), 1.0);
  return series;
}

Figure errors_over_time(const NetcdfFile& file, const Config& settings, const std::string& stage) {
  Chart chart{.title = "Error and spread of the " + stage,
              .caption = "Root mean squares over the state.",
              .x = {.label = "cycle", .counts = true},
              .y = {.label = "RMSE and spread (state units)"},
              .series = {series_of(file, file.variable("rmse_" + stage), "RMSE"),
                         series_of(file, file.variable("spread_" + stage), "spread")},
              .shaded_until = burn_in_of(settings)};
  // A large error at the start would flatten all the rest.
  const std::vector<double>& rmse = chart.series[0].y;
  const double mean = std::accumulate(rmse.begin(), rmse.end(), 0.0) / double(rmse.size());
  chart.y.log = std::ranges::any_of(rmse, [&](double value) { return value > 4 * mean; });
  chart.y.hold(0);
  return draw_chart(std::move(chart));
}

/// The last analysis beside the truth.
struct FinalState {
  explicit FinalState(const std::string& path) {
    const NetcdfFile file(path);
    const NetcdfVariable state = file.variable("state");
    truth = file.read(file.variable("truth"));
    const Index size = std::ssize(truth);
    if (state.dimensions.size() < 2 || state.size() != state.dimensions[0].size * size) {
      file.fail("expected state(member, x) and truth(x), or both with y before x");
    }
    columns = state.dimensions.back().size;
    Slab slab = Slab::whole(state);
    slab.count[0] = 1;
    const Index members = state.dimensions[0].size;
    mean = spread = std::vector<double>(size);
    std::vector<double> member(size);
    std::vector<int> below(size);
    for (Index k = 0; k < members; ++k) {
      slab.start[0] = k;
      file.read(state, slab, member);
      for (Index i = 0; i < size; ++i) {  // Welford (1962)
        const double step = member[i] - mean[i];
        mean[i] += step / double(k + 1);
        spread[i] += step * (member[i] - mean[i]);
        below[i] += member[i] < truth[i] ? 1 : 0;
      }
    }
    for (double& squares : spread) squares = std::sqrt(squares / double(members - 1));
    ranks.resize(members + 1);
    for (const int rank : below) ++ranks[rank];
  }

  /// The points along x.
  Index columns = 0;
  std::vector<double> truth;
  std::vector<double> mean;
  std::vector<double> spread;
  std::vector<double> ranks;
};

Figure truth_and_analysis(const FinalState& state) {
  const bool few = state.truth.size() <= 100;
  Series analysis{.name = "analysis mean ± 2 spreads", .y = state.mean};
  for (std::size_t i = 0; i < state.mean.size(); ++i) {
    analysis.below.push_back(state.mean[i] - 2 * state.spread[i]);
    analysis.above.push_back(state.mean[i] + 2 * state.spread[i]);
  }
  return draw_chart(
      {.title = "Truth and analysis",
       .caption = "After the last cycle.",
       .x = {.label = "point of the state", .counts = true},
       .y = {.label = "value (state units)"},
       .series = {
           analysis,
           {.name = "truth", .y = state.truth, .style = few ? Style::points : Style::line}}});
}

Figure rank_histogram(std::vector<double> counts, const std::string& source) {
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (double& count : counts) count *= 100 / total;
  const auto size = double(counts.size());
  return draw_chart(
      {.title = "Rank histogram",
       .caption = "A U shape means too little spread, and a dome too much. " + source,
       .x = {.label = "members below the truth", .counts = true},
       .y = {.label = "share of cases (%)"},
       .series = {
           {.name = "truth", .y = counts, .style = Style::bars},
           {"reliable ensemble", {-0.5, size - 0.5}, {100 / size, 100 / size}, Style::reference}}});
}

Figure time_by_phase(const Json& seconds) {
  std::vector<Tick> phases;
  double rest = seconds["total"].number;
  for (const Json& phase : seconds.items) {
    if (phase.key == "total" || phase.key == "analysis" || !std::isfinite(phase.number)) continue;
    phases.push_back({phase.number, in_words(phase.key)});
    rest -= phase.number;
  }
  phases.push_back({std::fmax(rest, 0), "all else"});
  return draw_amounts("Time by phase",
                      "On the slowest rank of each phase. All else is start-up, the truth, "
                      "diagnostics and files.",
                      "time (s)", phases);
}

/// Whatever else `diagnostics.include` has added, by the names in the file.
void add_further_diagnostics(Page& page, const NetcdfFile& file, const Config& settings) {
  for (const NetcdfVariable& variable : file.variables()) {
    const std::string& name = variable.name;
    if (!variable.numeric() || variable.dimensions.size() != 1) continue;
    const std::string& along = variable.dimensions[0].name;
    const bool error = name.starts_with("rmse_") || name.starts_with("spread_");
    const bool stage = name.ends_with("_forecast") || name.ends_with("_analysis");
    if (name == along || name == "rank_of_truth" || (error && stage)) continue;
    Chart chart{.title = "Diagnostic: " + in_words(name),
                .caption = file.text_attribute(variable, "long_name"),
                .x = {.label = along, .counts = true},
                .y = {.label = with_units(in_words(name), file.text_attribute(variable, "units"))},
                .series = {series_of(file, variable, "")}};
    if (along == "cycle") chart.shaded_until = burn_in_of(settings);
    if (along == "rank") {
      chart.x.label = "members below";
      chart.y.label = "cases";
      chart.series[0].x.clear();
      chart.series[0].style = Style::bars;
    }
    page.figure(draw_chart(std::move(chart)));
  }
}

}  // namespace

void add_twin(Page& page, const Result& result) {
  const Json& summary = result.summary;
  const NetcdfFile file(result.directory + "/diagnostics.nc");
  const Config settings = recorded_settings(file);
  page.title("Twin experiment: " + settings.text("model.name"),
             fmt::format("{} cycles of the {}. Scores are means after the burn-in.",
                         spelled(summary["cycles"].number),
                         describe_filter(settings, summary["members"].number)));
  add_verdict(page, summary);
  const auto at = [&](const char* key) { return spelled(summary[key].number); };
  page.headline_figures({{"Analysis RMSE", at("rmse.analysis")},
                         {"Analysis spread", at("spread.analysis")},
                         {"Forecast RMSE", at("rmse.forecast")},
                         {"Forecast spread", at("spread.forecast")},
                         {"Ranks", at("ranks")},
                         {"Run time", at("seconds.total") + " s"}});
  page.figure(errors_over_time(file, settings, "analysis"));

  std::optional<FinalState> state;  // the large file may have been left on the cluster
  if (const std::string path = result.directory + "/ensemble.nc"; std::filesystem::exists(path)) {
    if (state.emplace(path).columns < std::ssize(state->truth)) {
      add_twin_maps(page, state->columns, state->truth, state->mean, state->spread);
    } else {
      page.figure(truth_and_analysis(*state));
    }
  }
  page.figure(errors_over_time(file, settings, "forecast"));
  if (const auto ranks = file.find("rank_of_truth")) {
    page.figure(rank_histogram(file.read(*ranks), "Over all points and cycles after the burn-in."));
  } else if (state && summary["members"].number > 1) {
    page.figure(rank_histogram(
        state->ranks,
        fmt::format("Over only the {} points of the last cycle: diagnostics.include = [\"ranks\"] "
                    "counts all cycles.",
                    spelled(double(state->truth.size())))));
  }
  page.figure(time_by_phase(summary["seconds"]));
  add_further_diagnostics(page, file, settings);
  add_settings(page, file);
}

}  // namespace covey::report
