#include <fmt/core.h>

#include "drivers/commands/reproduce/study.hpp"

namespace covey {

/// The scores that DAPPER 1.8.1 stores with its set-ups.
void benchmarks(Study& study) {
  const std::string rotated = "filter.rotation=mean-preserving";
  const auto add = [&](const Setup& model, const std::string& name, const std::string& method,
                       int members, double inflation, const Texts& keys, const char* published) {
    const Setup setup = model.with(keys).with({"filter.method=" + method,
                                               fmt::format("ensemble.members={}", members),
                                               fmt::format("inflation.posterior={}", inflation)});
    const std::string folder = model.config().text("model.name") + " " + name;
    study.findings.compare(fmt::format("{}, m = {}, δ = {}", name, members, inflation), published,
                           study.sweep(folder, setup).of("rmse.analysis"));
  };

  Setup l96("benchmarks_lorenz96");
  if (study.brief()) l96 = l96.with({"twin.cycles=3000"}).with_seeds(2);
  study.findings.begin_table("Lorenz-96: RMSE");
  add(l96, "EnKF", "enkf", 40, 1.06, {}, "0.22");
  add(l96, "DEnKF", "denkf", 40, 1.01, {}, "0.18");
  add(l96, "serial EnSRF, rotated", "ensrf", 28, 1.02, {rotated}, "0.18");
  add(l96, "EnKF-N, rotated", "enkf-n", 24, 1, {rotated}, "0.21");
  add(l96, "local ETKF, rotated", "etkf", 7, 1.04, {rotated, "localization.radius=14.56"}, "0.22");
  add(l96, "local EAKF, rotated", "eakf", 7, 1.07, {rotated, "localization.radius=21.84"}, "0.23");

  Setup sparse = l96.with({"twin.steps_per_cycle=12", "twin.burn_in=100"});
  sparse = sparse.with({study.brief() ? "twin.cycles=400" : "twin.cycles=2100"});
  add(sparse, "iterative EnKF, every 12 steps, rotated", "ienks", 25, 1.2, {rotated}, "0.46");
  add(sparse, "local iterative EnKF, every 8 steps", "ienks", 10, 1.07,
      {"twin.steps_per_cycle=8", "localization.radius=24"}, "0.42");
  add(sparse, "iterative EnKS, half observed, window 2", "ienks", 19, 1.04,
      {"twin.steps_per_cycle=1", "twin.observe_every=2", "twin.observation_error=1.5",
       "filter.window=2"},
      "0.46");

  Setup half("benchmarks_netf");
  if (study.brief()) half = half.with({"twin.cycles=300", "twin.burn_in=100"}).with_seeds(1);
  study.findings.begin_table("Lorenz-96 with 80 variables, half of them observed: RMSE");
  add(half, "half observed, local ETKF", "etkf", 40, 1.04, {}, "0.42");
  add(half, "half observed, local NETF, σ times 1.9", "netf", 40, 1.1,
      {"sets.truth.error_factor=1.9"}, "0.54");
  add(half, "half observed, local NETF, R times 1.9", "netf", 40, 1.1,
      {"sets.truth.error_factor=1.378"}, "0.54");

  Setup l63("benchmarks_lorenz63");
  if (study.brief()) l63 = l63.with({"twin.cycles=600"}).with_seeds(2);
  study.findings.begin_table("Lorenz-63: RMSE");
  add(l63, "ETKF, rotated", "etkf", 10, 1.02, {rotated}, "0.60");
  add(l63, "EnKF", "enkf", 100, 1.01, {}, "0.56");
  add(l63, "particle filter", "particle", 800, 1, {"filter.bandwidth=0.5"}, "0.28");
  add(l63, "iterative EnKF, rotated", "ienks", 10, 1.02, {rotated}, "0.31");

  const Setup ocean = study.brief()
                          ? Setup("qg").with({"twin.cycles=100", "twin.burn_in=50"}).with_seeds(1)
                          : Setup("qg").with_seeds(3);
  study.findings.begin_table("Quasi-geostrophic ocean: RMSE");
  add(ocean, "local ETKF", "etkf", 25, 1.04, {}, "0.64");
  dart_methods(study);
}

}  // namespace covey
