#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

using Measure = std::function<double(const Json& summary)>;

double cores(const Json& summary) { return summary["ranks"].number * summary["threads"].number; }
double seconds(const Json& summary) { return summary["seconds.cycle"].number; }
double megabytes(const Json& summary) { return summary["peak_bytes.maximum"].number / 1e6; }

double megabytes_sent(const Json& summary) {
  double bytes = 0;
  for (const Json& phase : summary["phases"].items) bytes += phase["bytes_sent.maximum"].number;
  return bytes / 1e6;
}

void add_one_run(Page& page, const Json& summary) {
  const auto at = [&](const char* key) { return spelled(summary[key].number); };
  page.title("Scale test", fmt::format("One cycle of {} values × {} members. For scaling curves, "
                                       "report a directory that holds several runs.",
                                       at("values"), at("members")));
  page.headline_figures({{"Time of a cycle", at("seconds.cycle") + " s"},
                         {"Ranks", at("ranks")},
                         {"Threads of a rank", at("threads")},
                         {"Peak memory of a rank", spelled(megabytes(summary)) + " MB"}});
  std::vector<Tick> times;
  std::vector<Tick> traffic;
  std::vector<Texts> rows;
  for (const Json& phase : summary["phases"].items) {
    times.push_back({phase["seconds.maximum"].number, in_words(phase.key)});
    traffic.push_back({phase["bytes_sent.maximum"].number / 1e6, in_words(phase.key)});
    rows.push_back({in_words(phase.key), spelled(phase["seconds.minimum"].number),
                    spelled(phase["seconds.mean"].number), spelled(times.back().value)});
  }
  if (rows.empty()) return;
  page.figure(draw_amounts("Time by phase", "On the slowest rank.", "time of a cycle (s)", times));
  page.figure(draw_amounts("Traffic by phase", "From the rank that sends the most.",
                           "sent in a cycle (MB)", traffic));
  page.table("Balance over the ranks", {"Phase", "Least (s)", "Mean (s)", "Most (s)"}, rows);
}

/// Runs in the order of their cores, as curves.
class Scaling {
 public:
  explicit Scaling(const std::vector<Result>& runs) : runs_(runs) {
    for (const Result& run : runs) {
      const double count = cores(run.summary);
      if (!x_.fixed_ticks.empty() && x_.fixed_ticks.back().value == count) {
        style_ = Style::points;  // not one series
      } else {
        x_.fixed_ticks.push_back({count, spelled(count)});
      }
    }
  }

  /// At the first run's rate of values for each core: that covers weak and strong scaling alike.
  double ideal_seconds(const Json& summary) const {
    const auto load = [](const Json& of) { return of["values"].number / cores(of); };
    return seconds(runs_[0].summary) * load(summary) / load(runs_[0].summary);
  }
  double efficiency(const Json& summary) const {
    return 100 * ideal_seconds(summary) / seconds(summary);
  }

  Series curve(const std::string& name, const Measure& measure, bool reference = false) const {
    Series series{.name = name, .style = reference ? Style::reference : style_};
    for (const Result& run : runs_) {
      series.x.push_back(cores(run.summary));
      series.y.push_back(measure(run.summary));
    }
    return series;
  }

  Figure figure(const std::string& title, const std::string& caption, Scale y,
                const std::vector<Series>& series) const {
    y.hold(0);
    return draw_chart({title, caption, x_, y, series});
  }

 private:
  const std::vector<Result>& runs_;
  Scale x_{.label = "cores (ranks × threads)", .log = true};
  Style style_ = Style::line_and_points;
};

void add_curves(Page& page, const Scaling& scaling, const Json& phases, bool strong) {
  const auto ideal = [&](const Json& summary) { return scaling.ideal_seconds(summary); };
  const auto efficiency = [&](const Json& summary) { return scaling.efficiency(summary); };
  const Scale time{.label = "time of a cycle (s)", .log = strong};
  page.figure(
      scaling.figure("Time of a cycle", "", time,
                     {scaling.curve("measured", seconds), scaling.curve("ideal", ideal, true)}));
  page.figure(scaling.figure("Parallel efficiency",
                             "Values analysed in a second of one core, against the smallest run.",
                             {.label = "efficiency (%)"},
                             {scaling.curve("measured", efficiency),
                              scaling.curve("ideal", [](const Json&) { return 100; }, true)}));
  std::vector<Series> by_phase;
  by_phase.reserve(phases.items.size());
  for (const Json& phase : phases.items) {
    by_phase.push_back(scaling.curve(in_words(phase.key), [&](const Json& summary) {
      return summary["phases"][phase.key]["seconds.maximum"].number;
    }));
  }
  page.figure(scaling.figure("Time by phase", "On the slowest rank.", time, by_phase));
  page.figure(scaling.figure("Memory of a rank", "The most of any rank.",
                             {.label = "peak memory (MB)"}, {scaling.curve("", megabytes)}));
  page.figure(scaling.figure("Traffic of a rank", "The most of any rank, summed over the phases.",
                             {.label = "sent in a cycle (MB)"},
                             {scaling.curve("", megabytes_sent)}));
}

}  // namespace

void add_bench(Page& page, std::vector<Result> runs) {
  if (runs.size() == 1) {
    add_one_run(page, runs[0].summary);
    return;
  }
  for (const Result& run : runs) {
    if (cores(run.summary) >= 1) continue;
    throw InputError(run.directory + "/summary.json: expected the numbers ranks and threads");
  }
  std::ranges::sort(runs, {},
                    [](const Result& run) { return std::pair(cores(run.summary), run.directory); });
  const Json& first = runs.front().summary;
  const Json& last = runs.back().summary;
  const bool strong = std::ranges::all_of(runs, [&](const Result& run) {
    return run.summary["values"].number == first["values"].number;
  });
  const Scaling scaling(runs);
  page.title("Scaling", fmt::format("{} runs on {} to {} cores, {}.", runs.size(),
                                    spelled(cores(first)), spelled(cores(last)),
                                    strong ? "of one problem" : "of problems that differ in size"));
  add_curves(page, scaling, first["phases"], strong);
  std::vector<Texts> rows;
  for (const auto& [directory, summary] : runs) {
    Texts& row = rows.emplace_back(Texts{std::filesystem::path(directory).filename()});
    for (const char* key : {"ranks", "threads", "values", "members", "seconds.cycle"}) {
      row.push_back(spelled(summary[key].number));
    }
    row.push_back(spelled(std::round(scaling.efficiency(summary))));
    row.push_back(spelled(megabytes(summary)));
  }
  page.table("Runs",
             {"Directory", "Ranks", "Threads", "Values", "Members", "Cycle (s)", "Efficiency (%)",
              "Peak memory (MB)"},
             rows);
}

}  // namespace covey::report
