#include "framework/recorders/scores.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "framework/parallel/reproducible_sum.hpp"
#include "framework/stages/bounds.hpp"

namespace covey {
namespace {

constexpr std::array score_names{"bias.forecast", "bias.analysis",   "rmse.forecast",
                                 "rmse.analysis", "spread.forecast", "spread.analysis"};

/// Over the accepted observations; NaN if there are none.
std::vector<double> scores_of(const Communicator& ranks, const ObservedSet& set, Index accepted) {
  std::vector<double> terms;
  for (Index o = 0; o < set.size(); ++o) {
    if (set.status[o] != ObservationStatus::accepted) continue;
    const double before = set.forecast_mean[o] - set.set.values[o];
    const double after = set.analysis_mean[o] - set.set.values[o];
    terms.insert(terms.end(), {before, after, before * before, after * after,
                               set.forecast_spread[o] * set.forecast_spread[o],
                               set.analysis_spread[o] * set.analysis_spread[o]});
  }
  std::vector<double> scores = reproducible_sums(ranks, terms, score_names.size());
  for (std::size_t s = 0; s < scores.size(); ++s) {
    scores[s] /= double(accepted);
    if (s >= 2) scores[s] = std::sqrt(scores[s]);
  }
  return scores;
}

}  // namespace

void ScoreRecorder::after_analysis(const AnalysisView& view) {
  const Communicator& ranks = view.state.groups.filter();
  const std::vector<ObservedSet>& sets = view.sets;
  std::size_t width = 3;
  for (const ObservedSet& set : sets) width = std::max(width, set.set.name.size());
  std::string table =
      fmt::format("{:{}}  {:>9} {:>9} {:>12} {:>12} {:>12} {:>12}", "set", width, "accepted",
                  "rejected", "bias before", "bias after", "RMSE before", "RMSE after");
  const auto statistics = view.innovations.statistics();
  Index all_used = 0;
  Index all_rejected = 0;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const ObservedSet& set = sets[s];
    std::array<Index, status_names.size()> counts{};
    for (const ObservationStatus status : set.status) ++counts.at(std::size_t(status));
    ranks.reduce(counts, Reduction::sum);
    const Index rejected = std::accumulate(counts.begin() + 1, counts.end(), Index{0});
    if (set.set.assimilate) {
      all_used += counts[0];
      all_rejected += rejected;
    }
    const std::vector<double> scores = scores_of(ranks, set, counts[0]);
    const std::string key = fmt::format("sets.{}.", s + 1);
    summary_.emplace_back(key + "name", set.set.name);
    summary_.emplace_back(key + "assimilated", set.set.assimilate);
    summary_.emplace_back(key + "accepted", counts[0]);
    table += fmt::format("\n{:{}}  {:9} {:9}", set.set.name, width, counts[0], rejected);
    for (int column = 0; column < 4; ++column) {
      table += fmt::format(
          " {:>12}", std::isfinite(scores[column]) ? fmt::format("{:.4g}", scores[column]) : "-");
    }
    if (const Index off = counts[int(ObservationStatus::off_grid)];
        off > std::max<Index>(counts[0], 9) && ranks.root()) {
      log_(Severity::warning,
           fmt::format("{} of the {} observations {} are off the grid; if they should not be, "
                       "check the columns of x, y and z, and their units",
                       off, counts[0] + rejected, set.set.name));
    }
    if (!set.set.assimilate) table += "  (scored only)";
    for (std::size_t reason = 1; reason < counts.size(); ++reason) {
      summary_.emplace_back(key + "rejected." + status_names[reason], counts[reason]);
      if (counts[reason] > 0) table += fmt::format("  {} {}", counts[reason], status_names[reason]);
    }
    if (const std::optional<SetBias>& bias = set.changes.bias)
      table += fmt::format("  estimated bias {:.4g} ± {:.2g}", bias->value, bias->error);
    for (std::size_t i = 0; i < scores.size(); ++i) {
      summary_.emplace_back(key + score_names[i], scores[i]);
    }
    for (const auto& [name, value] : statistics.at(set.set.name)) {
      summary_.emplace_back(key + name, value);
    }
  }
  summary_.emplace_back("observations.used", all_used);
  summary_.emplace_back("observations.rejected", all_rejected);
  const auto* bounds = view.pipeline.find<Bounds>();
  summary_.emplace_back("cells.bounded",
                        ranks.reduced(bounds ? bounds->moved() : 0, Reduction::sum));
  if (!ranks.root()) return;
  log_(Severity::information, table);
  if (view.used == 0) log_(Severity::warning, "no observation was assimilated");
}

}  // namespace covey
