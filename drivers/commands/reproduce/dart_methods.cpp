// Two methods of DART: its table of sampling errors, and the rank histogram filter.
#include <fmt/core.h>

#include <array>

#include "drivers/commands/reproduce/study.hpp"
#include "framework/algebra/sampling_correction.hpp"

namespace covey {
namespace {

/// From the table that DART 11.21 ships, which it has made by sampling.
void sampling_errors(Findings& findings) {
  constexpr std::array correlations{0.105, 0.305, 0.505, 0.805};
  const std::map<int, std::array<const char*, 4>> published{
      {10, {"0.036", "0.232", "0.451", "0.734"}},
      {20, {"0.115", "0.496", "0.714", "0.891"}},
      {40, {"0.251", "0.713", "0.858", "0.950"}},
      {80, {"0.429", "0.848", "0.930", "0.977"}}};
  findings.begin_table("Sampling error correction: DART's factor on a regression");
  for (const auto& [members, factors] : published) {
    const SamplingCorrection correction(members);
    for (std::size_t n = 0; n < correlations.size(); ++n) {
      findings.compare(fmt::format("m = {}, r = {}", members, correlations.at(n)), factors.at(n),
                       {{correction.factor(correlations.at(n))}});
    }
  }
}

/// DAPPER's set-up after Anderson (2010). Its own rank histogram filter, which has no tails,
/// scores so with δ = 0.95. DART's form loses the truth there, and needs inflation.
void rank_histogram_filter(Study& study) {
  Setup setup = Setup("benchmarks_lorenz63")
                    .with({"twin.steps_per_cycle=12", "twin.observation_error=2.8284271247461903",
                           "filter.rotation=mean-preserving"});
  if (study.brief()) setup = setup.with({"twin.cycles=1200"}).with_seeds(2);
  study.findings.begin_table("Lorenz-63, observed every 12 steps with variance 8: RMSE");
  const auto add = [&](const char* method, int members, double inflation, const char* published) {
    const std::string label = fmt::format("{}, m = {}, δ = {}", method, members, inflation);
    const Runs runs = study.sweep(fmt::format("lorenz63 variance 8 {} {}", method, members),
                                  setup.with({fmt::format("filter.method={}", method),
                                              fmt::format("ensemble.members={}", members),
                                              fmt::format("inflation.posterior={}", inflation)}));
    constexpr double error = 2.83;
    study.findings.compare(label, published, runs.of("rmse.analysis", "rmse.analysis", error));
  };
  add("eakf", 20, 1.01, "0.87");
  add("rhf", 20, 1.1, "1.07");
  add("rhf", 50, 1.05, "0.94");
}

}  // namespace

void dart_methods(Study& study) {
  rank_histogram_filter(study);
  sampling_errors(study.findings);
}

}  // namespace covey
