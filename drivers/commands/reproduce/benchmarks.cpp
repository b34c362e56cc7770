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

  Setup l63("benchmarks_lorenz63");
  if (study.brief()) l63 = l63.with({"twin.cycles=600"}).with_seeds(2);
  study.findings.begin_table("Lorenz-63: RMSE");
  add(l63, "ETKF, rotated", "etkf", 10, 1.02, {rotated}, "0.60");
  add(l63, "EnKF", "enkf", 100, 1.01, {}, "0.56");
  add(l63, "particle filter", "particle", 800, 1, {"filter.bandwidth=0.5"}, "0.28");
}

}  // namespace covey
