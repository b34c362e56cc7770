// The report of a coupled run, which may still be going on.
#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/fields.hpp"
#include "drivers/commands/report/history.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "framework/recorders/files.hpp"
#include "framework/recorders/run_results.hpp"

namespace covey::report {
namespace {

void add_status(Page& page, const Json& summary) {
  const std::string& status = summary["status"].text;
  std::string moment = fmt::format("step {:.0f}", summary["step"].number);
  if (summary.has("time")) moment += fmt::format(" ({})", summary["time"].text);
  if (status == "failed") {
    page.verdict(Verdict::bad, "Failed", fmt::format("At {}. {}", moment, summary["error"].text));
  } else if (status == "stopped") {
    page.verdict(Verdict::doubtful, "Stopped", fmt::format("By a signal, at {}.", moment));
  } else if (status != "finished") {
    page.verdict(
        Verdict::doubtful, "Not finished",
        fmt::format("The run had reached {}. It is still going on, or was killed.", moment));
  } else {
    page.verdict(Verdict::good, "Finished", fmt::format("At {}.", moment));
  }
}

void add_doubts(Page& page, const Json& summary) {
  const double used = summary["observations.used"].number;
  const double rejected = summary["observations.rejected"].number;
  if (used == 0) {
    page.verdict(Verdict::doubtful, "No observation was assimilated", "");
  } else if (rejected > used) {
    page.verdict(Verdict::doubtful, "Most observations were rejected",
                 fmt::format("{} of {}: see the reasons below.", spelled(rejected),
                             spelled(used + rejected)));
  }
  for (const Json& set : summary["sets"].items) {
    if (!(set["consistency"].number > 2) || set["accepted"].number < 30) continue;
    page.verdict(Verdict::doubtful, "Innovations too large",
                 fmt::format("Those of {} are {} times what the spread and the errors explain.",
                             set["name"].text, spelled(std::sqrt(set["consistency"].number))));
  }
}

History history_of(const Result& result, const Config& settings) {
  const auto table = [&](const char* name) {
    return SeriesTable::read(result.directory + "/" + name);
  };
  History history{table(analyses_series_name), table(observations_series_name),
                  table(fields_series_name)};
  if (!settings.has("schedule.start") || !settings.has("schedule.step_seconds")) return history;
  const double seconds = settings.number("schedule.step_seconds");
  for (const auto& [unit, length] : {std::pair("seconds", 1.0), std::pair("minutes", 60.0),
                                     std::pair("hours", 3600.0), std::pair("days", 86400.0)}) {
    if (length > 1 && !(result.summary["step"].number * seconds >= 3 * length)) break;
    history.label = fmt::format("{} since {}", unit, settings.text("schedule.start"));
    history.step_length = seconds / length;
  }
  return history;
}

void add_last_analysis(Page& page, const Result& result) {
  const std::vector<Index> mapped = steps_with(result.directory, statistics_name);
  std::vector<Index> observed = steps_with(result.directory, feedback_name);
  // The statistics of a step are written after its feedback.
  if (!mapped.empty()) std::erase_if(observed, [&](Index step) { return step != mapped.back(); });
  if (mapped.empty() && observed.empty()) {
    return page.paragraph(
        "Maps and histograms need the files in diagnostics/: see output.interval, "
        "output.statistics and output.feedback.");
  }
  const Index step = mapped.empty() ? observed.back() : mapped.back();
  const auto open = [&](const char* name) {
    return NetcdfFile(result.directory + "/" + name_at_step(name, step));
  };
  const std::string time =
      open(mapped.empty() ? feedback_name : statistics_name).text_attribute({}, "time");
  page.heading(fmt::format("The analysis of step {}{}{}", step, time.empty() ? "" : ", ", time));
  const Feedback feedback = observed.empty() ? Feedback() : Feedback(open(feedback_name));
  const std::vector<Json>& sets = result.summary["sets"].items;
  for (int set = 1; set <= std::min(int(sets.size()), most_histograms); ++set) {
    if (std::ranges::count(feedback.set, set) > 0)
      page.figure(draw_innovations(feedback, set, sets[set - 1]["name"].text, ""));
  }
  if (!mapped.empty()) add_coupled_fields(page, open(statistics_name), feedback, int(sets.size()));
}

}  // namespace

void add_coupled(Page& page, const Result& result) {
  const Json& summary = result.summary;
  const Config settings = recorded_settings(summary["configuration"].text);
  page.title("Coupled run",
             fmt::format("The {}.", describe_filter(settings, summary["members"].number)));
  add_status(page, summary);
  const auto at = [&](const char* key) { return spelled(summary[key].number); };
  if (summary["analyses"].number > 0) add_doubts(page, summary);
  page.headline_figures({{"Analyses", at("analyses")},
                         {"Observations used", at("observations.used")},
                         {"Rejected", at("observations.rejected")},
                         {"Members replaced", at("members_replaced")},
                         {"Ranks", at("ranks")},
                         {"Analysis time", at("seconds.analysis") + " s"}});
  if (summary["analyses"].number > 0) {
    add_scores(page, summary["sets"], Texts(summary["sets"].items.size()));
    add_rejections(page, summary["sets"]);
    add_history(page, history_of(result, settings));
    add_last_analysis(page, result);
  }
  add_settings(page, summary["configuration"].text, summary["version"].text);
}

}  // namespace covey::report
