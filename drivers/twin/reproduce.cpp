#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "drivers/twin/commands.hpp"
#include "framework/io/netcdf.hpp"

namespace covey {
namespace {

/// A score of a sweep, with the paper's value for each case; empty where the paper prints none.
struct Published {
  std::string score;
  std::vector<std::string> values;
};

struct Paper {
  std::string name;
  std::string setup;
  /// In the order of the sweep, whose last key is the seed.
  std::vector<std::string> cases;
  std::vector<Published> published;
  /// The paper's own lengths; 0 keeps those of the set-up.
  Index seeds;
  Index cycles;
};

std::vector<Paper> papers() {
  return {
      {"sakov_oke_2008",
#include "setups/sakov_oke_2008.inc"
       ,
       {"m = 30, symmetric", "m = 30, one-sided", "m = 60, symmetric", "m = 60, one-sided"},
       {{"rmse.analysis", {"", "", "", ""}}},
       50,
       0},
      {"livings_2008",
#include "setups/livings_2008.inc"
       ,
       {"θ, symmetric", "θ, one-sided", "p_θ, symmetric", "p_θ, one-sided", "r, symmetric",
        "r, one-sided", "p_r, symmetric", "p_r, one-sided"},
       {{"point_coverage", {"1.00", "0.31", "1.00", "0.32", "1.00", "0.32", "1.00", "0.29"}}},
       100,
       0},
      {"bergemann_2009",
#include "setups/bergemann_2009.inc"
       ,
       {"m = 17, δ² = 1.05", "m = 17, δ² = 1.10", "m = 20, δ² = 1.05", "m = 20, δ² = 1.10",
        "m = 25, δ² = 1.05", "m = 25, δ² = 1.10"},
       {{"rmse.analysis", {"lost", "0.3681", "0.2990", "0.3260", "0.2916", "0.3158"}}},
       0,
       0},
      {"nerger_2012",
#include "setups/nerger_2012.inc"
       ,
       {"SEIK, symmetric", "SEIK, Cholesky"},
       {{"rmse.analysis", {"0.180", "0.192"}},
        {"skewness.median", {"0.024", "0.025"}},
        {"skewness.siqr", {"0.441", "0.630"}},
        {"kurtosis.median", {"0.2", "2.1"}},
        {"kurtosis.siqr", {"0.69", "2.46"}}},
       10,
       51000},
  };
}

std::string compare(const Paper& paper, const std::string& path) {
  const NetcdfFile file(path);
  const Index seeds = file.variable("seed").size();
  std::string text =
      fmt::format("{}: mean and standard deviation over {} seeds\n{:<18}{:<20}{:>8}{:>8}\n",
                  paper.name, seeds, "score", "case", "paper", "ours");
  for (const auto& [score, published] : paper.published) {
    const std::vector<double> all = file.read(file.variable(score));
    for (std::size_t row = 0; row < published.size(); ++row) {
      const std::span<const double> runs = std::span(all).subspan(row * seeds, seeds);
      const double mean = std::accumulate(runs.begin(), runs.end(), 0.0) / double(seeds);
      double squares = 0;
      for (const double run : runs) squares += (run - mean) * (run - mean);
      text += fmt::format("{:<18}{:<20}{:>8}{:8.3f} ± {:.3f}\n", score, paper.cases[row],
                          published[row], mean, std::sqrt(squares / double(seeds - 1)));
    }
  }
  return text;
}

}  // namespace

std::vector<std::string> paper_names() {
  std::vector<std::string> names;
  for (const Paper& paper : papers()) names.push_back(paper.name);
  return names;
}

void reproduce(const Context& context, const std::string& name, bool full) {
  if (!full && context.world.root()) {
    context.log(Severity::information,
                "fewer and shorter runs than the papers'; --full uses theirs");
  }
  for (const Paper& paper : papers()) {
    if (!name.empty() && name != paper.name) continue;
    Config config = Config::parse(paper.setup, paper.name + ".toml");
    const std::string directory = config.text("output.directory") + "/" + paper.name;
    config.set("output.directory", directory);
    if (full && paper.cycles > 0) config.set("twin.cycles", paper.cycles);
    if (full && paper.seeds > 0) {
      std::vector<double> seeds(paper.seeds);
      std::iota(seeds.begin(), seeds.end(), 1.0);
      config.set("sweep.seed", seeds);
    }
    run_sweep(context, config);
    context.world.together([&] {
      if (context.world.root())
        context.log(Severity::information, compare(paper, directory + "/sweep.nc"));
    });
  }
}

}  // namespace covey
