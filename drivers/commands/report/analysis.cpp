#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "drivers/commands/report/fields.hpp"
#include "drivers/commands/report/results.hpp"
#include "drivers/commands/report/sections.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "framework/recorders/files.hpp"

namespace covey::report {
namespace {

std::optional<NetcdfFile> open_if_present(const Result& result, const char* name) {
  const std::string path = result.directory + "/" + name;
  if (!std::filesystem::exists(path)) return std::nullopt;
  return NetcdfFile(path);
}

/// Of each set's observations, which are those of its variable.
Texts units_of_sets(const std::optional<NetcdfFile>& statistics, std::size_t sets) {
  Texts units(sets);
  if (!statistics) return units;
  const Config settings = recorded_settings(*statistics);
  for (std::size_t s = 0; s < sets; ++s) {
    const auto mean = statistics->find(observed_variable(settings, int(s) + 1) + "_mean");
    if (mean) units[s] = statistics->text_attribute(*mean, "units");
  }
  return units;
}

}  // namespace

void add_scores(Page& page, const Json& sets, const Texts& units) {
  std::vector<Texts> rows;
  for (const Json& set : sets.items) {
    double rejected = 0;
    for (const double count : set["rejected"].numbers()) rejected += count;
    Texts row{set["name"].text, set["assimilated"].number == 1 ? "assimilated" : "scored only",
              spelled(set["accepted"].number), spelled(rejected), units[rows.size()]};
    for (const char* score : {"bias.forecast", "bias.analysis", "rmse.forecast", "rmse.analysis",
                              "spread.forecast", "spread.analysis"}) {
      row.push_back(spelled(set[score].number));
    }
    rows.push_back(row);
  }
  page.table("Ensemble mean against the observations",
             {"Set", "Use", "Accepted", "Rejected", "Units", "Bias before", "Bias after",
              "RMSE before", "RMSE after", "Spread before", "Spread after"},
             rows);
  std::vector<Texts> biases;
  for (std::size_t s = 0; s < sets.items.size(); ++s) {
    const Json& bias = sets.items[s]["estimated_bias"];
    if (bias.items.empty()) continue;
    biases.push_back({sets.items[s]["name"].text, units[s], spelled(bias["value"].number),
                      spelled(bias["error"].number)});
  }
  if (biases.empty()) return;
  page.table("Estimated bias, which the observations above are corrected for",
             {"Set", "Units", "Too high by", "Standard deviation"}, biases);
}

/// With a column for each reason that some set has.
void add_rejections(Page& page, const Json& sets) {
  Texts reasons;
  for (const Json& set : sets.items) {
    for (const Json& reason : set["rejected"].items) {
      if (reason.number > 0 && std::ranges::count(reasons, reason.key) == 0) {
        reasons.push_back(reason.key);
      }
    }
  }
  if (reasons.empty()) {
    page.paragraph("No observation was rejected.");
    return;
  }
  Texts columns{"Set"};
  for (const std::string& reason : reasons) columns.push_back(in_words(reason));
  std::vector<Texts> rows;
  for (const Json& set : sets.items) {
    Texts& row = rows.emplace_back(Texts{set["name"].text});
    for (const std::string& reason : reasons)
      row.push_back(spelled(set["rejected"][reason].number));
  }
  page.table("Rejections, by reason", columns, rows);
}

void add_analysis(Page& page, const Result& result) {
  const Json& summary = result.summary;
  const Json& sets = summary["sets"];
  const std::optional<NetcdfFile> statistics = open_if_present(result, statistics_name);
  const std::optional<NetcdfFile> observations = open_if_present(result, feedback_name);
  const std::optional<NetcdfFile>& stamped = statistics ? statistics : observations;
  page.title("Analysis of files",
             stamped ? fmt::format("The {}.", describe_filter(recorded_settings(*stamped),
                                                              summary["members"].number))
                     : "");
  if (summary["observations.used"].number == 0) {
    page.verdict(Verdict::doubtful, "No observation was assimilated", "");
  }
  const auto at = [&](const char* key) { return spelled(summary[key].number); };
  page.headline_figures({{"Observations used", at("observations.used")},
                         {"Rejected", at("observations.rejected")},
                         {"Members", at("members")},
                         {"Ranks", at("ranks")},
                         {"Analysis time", at("seconds.analysis") + " s"},
                         {"With files", at("seconds.total") + " s"}});
  const Texts units = units_of_sets(statistics, sets.items.size());
  add_scores(page, sets, units);

  const Feedback feedback = observations ? Feedback(*observations) : Feedback();
  if (statistics) {
    add_fields(page, *statistics, feedback);
  } else {
    page.paragraph(fmt::format("Maps need {}: see output.statistics.", statistics_name));
  }
  page.heading("Observations");
  if (!observations) {
    page.paragraph(fmt::format("Histograms need {}: see output.feedback.", feedback_name));
  }
  for (int s = 0, drawn = 0; observations && s < std::ssize(sets.items); ++s) {
    const Json& set = sets.items[s];
    if (set["accepted"].number == 0 || ++drawn > most_histograms) continue;
    page.figure(draw_innovations(feedback, s + 1, set["name"].text, units[s]));
    add_innovations_by_depth(page, *observations, feedback, s + 1, set["name"].text, units[s]);
  }
  add_rejections(page, sets);
  if (stamped) add_settings(page, *stamped);
}

}  // namespace covey::report
