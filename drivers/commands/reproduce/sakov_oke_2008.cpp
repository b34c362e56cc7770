#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "drivers/commands/reproduce/study.hpp"

namespace covey {
namespace {

const char* const members = "ensemble.members";
const char* const preserving = "filter.rotation=mean-preserving";

/// In a linear model, mean-preserving rotations do not change the symmetric ETKF's results.
std::vector<Variant> filters(bool linear) {
  std::vector<Variant> all{{"symmetric ETKF", {}},
                           {"one-sided ETKF", {"filter.square_root=one-sided"}},
                           {"random rotations", {"filter.rotation=random"}},
                           {"EnKF", {"filter.method=enkf"}}};
  if (!linear) all.push_back({"mean-preserving rotations", {preserving}});
  return all;
}

/// The sum of a record over the runs, scaled so that its largest value, or else its sum, is 1.
Doubles pooled(std::vector<Trace>& traces, const std::string& name, bool by_largest) {
  Doubles sum;
  for (Trace& trace : traces) {
    const Doubles& values = trace[name];
    sum.resize(std::max(sum.size(), values.size()));
    std::transform(values.begin(), values.end(), sum.begin(), sum.begin(), std::plus());
  }
  if (sum.empty()) return sum;
  const double scale = by_largest ? std::ranges::max(sum) : std::reduce(sum.begin(), sum.end());
  for (double& value : sum) value /= scale;
  return sum;
}

void advection_errors(Study& study, const Setup& setup) {
  const Doubles sizes = setup.swept(members);
  Curves figure{"Figure 1: linear advection, steps 900 to 1000", "members", "RMSE"};
  study.findings.begin_table("figure 1, linear advection: RMSE, which the paper only draws");
  const auto add = [&](const std::string& name, const Setup& variant, const char* score) {
    const Runs runs = study.sweep("advection " + name, variant);
    figure.curves.push_back({name, sizes});
    for (const double size : sizes) {
      const Sample sample = runs.where(members, size).of(score, score, HUGE_VAL);
      figure.curves.back().y.push_back(sample.mean());
      if (size != 30 && size != 60) continue;
      study.findings.compare(fmt::format("m = {}, {}", size, name), "", sample);
    }
  };
  // Advection and the symmetric transform keep the ensemble's span, and so its best fit.
  add("best fit", setup.with({"diagnostics.include=best-fit", "twin.cycles=1"}), "best_fit");
  for (const auto& [name, keys] : filters(true)) add(name, setup.with(keys), "rmse.analysis");
  study.findings.draw(figure);
}

void advection_spectra(Study& study, const Setup& setup) {
  for (const int size : {30, 60}) {
    Curves figure{fmt::format("Figure 2: linear advection after 1000 steps, m = {}", size), "mode",
                  "singular value over the largest"};
    const Setup sized = setup.with(
        {fmt::format("{}={}", members, size), "diagnostics.include=spectrum", "twin.burn_in=199"});
    for (const auto& [name, keys] : filters(true)) {
      std::vector<Trace> traces = study.trace(sized.with(keys));
      const Doubles spectrum = pooled(traces, "spectrum", true);
      figure.curves.push_back({name, sequence(spectrum.size()), spectrum});
    }
    study.findings.draw(figure);
  }
}

void lorenz96_errors(Study& study) {
  Setup setup("sakov_oke_2008_lorenz96");
  if (study.brief()) {
    setup =
        setup.with({"twin.cycles=1500", "twin.burn_in=500", "sweep.ensemble.members=[20,30,40,60]",
                    "sweep.inflation.posterior=[1.01,1.02,1.04,1.06,1.09]"});
  }
  const Doubles sizes = setup.swept(members);
  Curves best{"Figure 4: Lorenz-96, the best RMSE over all inflation factors", "members", "RMSE"};
  for (const auto& [name, keys] : filters(false)) {
    const ScoreGrid grid = study.sweep("lorenz96 " + name, setup.with(keys))
                               .grid("Figure 3: Lorenz-96, " + name, members, sizes,
                                     "inflation.posterior", setup.swept("inflation.posterior"));
    study.findings.draw(grid);
    Doubles least(sizes.size(), NAN);
    for (const Doubles& row : grid.rows) {
      for (std::size_t i = 0; i < row.size(); ++i) least[i] = std::fmin(least[i], row[i]);
    }
    best.curves.push_back({name, sizes, least});
  }
  study.findings.draw(best);
}

/// The percentage of ranks of the mean that lie outside ten, from `first` on.
Sample outside(std::vector<Trace>& traces, int first) {
  Sample sample;
  for (Trace& trace : traces) {
    const Doubles& counts = trace["rank_of_mean"];
    const auto sum = [&](Index from, Index size) {
      return std::reduce(counts.begin() + from, counts.begin() + from + size);
    };
    sample.values.push_back(
        counts.empty() ? NAN : 100 - 100 * sum(first, 10) / sum(0, std::ssize(counts)));
  }
  return sample;
}

void rank_histograms(Study& study) {
  Setup setup("sakov_oke_2008_ranks");
  if (study.brief()) setup = setup.with({"twin.cycles=3000"}).with_seeds(2);
  study.findings.begin_table("section 4b: percentage of ranks of the mean outside 41 to 50");
  Curves of_mean{"Figure 6: members below the ensemble mean", "members", "share"};
  const auto add = [&](const std::string& name, const Texts& keys, const std::string& published) {
    std::vector<Trace> traces = study.trace(setup.with(keys));
    for (Trace& trace : traces) {
      if (!trace.empty() && trace["rmse.analysis"][0] > 1) trace.clear();
    }
    const Doubles ranks = pooled(traces, "rank_of_truth", false);
    study.findings.draw(Curves{.title = "Figure 5: " + name,
                               .x_label = "members below the truth",
                               .y_label = "share",
                               .kind = "bars",
                               .curves = {{name, sequence(ranks.size(), 0), ranks}}});
    if (published.empty()) return;
    study.findings.compare(name, published, outside(traces, 41));
    // The paper's shares are those of a histogram whose first bin, for rank 0, is numbered 1.
    study.findings.compare(name + "; ranks from 1", published, outside(traces, 40));
    of_mean.curves.push_back(
        {name, sequence(ranks.size(), 0), pooled(traces, "rank_of_mean", false)});
  };
  if (!study.headline()) add("symmetric ETKF, m = 38, δ = 1.01", {"ensemble.members=38"}, "");
  add("symmetric ETKF, m = 91, δ = 1.01", {}, "61.9");
  add("mean-preserving rotations, m = 91, δ = 1.02", {preserving, "inflation.posterior=1.02"},
      "10.0");
  study.findings.draw(of_mean);
}

}  // namespace

void sakov_oke_2008(Study& study) {
  if (!study.headline()) {
    Setup advection("sakov_oke_2008");
    if (study.brief()) {
      advection = advection.with({"sweep.ensemble.members=[10,20,30,40,50,60,80]"}).with_seeds(2);
    }
    advection_errors(study, advection);
    advection_spectra(study, advection);
    lorenz96_errors(study);
  }
  rank_histograms(study);
}

}  // namespace covey
