#include <fmt/core.h>

#include <cmath>

#include "drivers/commands/reproduce/study.hpp"

namespace covey {
namespace {

/// Model time from one cycle to the next.
constexpr double cycle_time = 0.05;

const Variant etkf{"ETKF", {}};
const Variant factorized{
    "factorized EnKF",
    {"filter.method=etkf-ode", "dynamics.analysis_steps=2", "dynamics.factorize_every=1"}};
const Variant reorthogonalized{"re-orthogonalized EnKF",
                               {"filter.method=etkf-ode", "dynamics.analysis_steps=2",
                                "dynamics.factorize_every=1", "dynamics.reorthogonalize=true"}};

/// The paper gives the inflation by its square.
Setup case_of(const Setup& setup, const Variant& filter, int members, double squared) {
  return setup.with(filter.keys)
      .with({fmt::format("ensemble.members={}", members),
             fmt::format("inflation.prior={}", std::sqrt(squared))});
}

void tables(Study& study) {
  Setup setup("bergemann_2009");
  if (study.brief()) setup = setup.with_seeds(4);
  const auto add = [&](const Variant& filter, int members, double squared, const char* published) {
    const Runs runs = study.sweep(fmt::format("{} {} {:.2f} {}", filter.name, members, squared,
                                              setup.config().integer("twin.cycles")),
                                  case_of(setup, filter, members, squared));
    study.findings.compare(fmt::format("{}, m = {}, δ² = {:.2f}", filter.name, members, squared),
                           published, runs.of("rms_observed", "rms_observed"));
  };
  struct Row {
    int members;
    double squared;
    const char* of_etkf;
    const char* of_other;
  };
  const auto add_rows = [&](const Variant& other, const std::vector<Row>& rows) {
    for (const Row& row : rows) {
      add(etkf, row.members, row.squared, row.of_etkf);
      add(other, row.members, row.squared, row.of_other);
    }
  };
  study.findings.begin_table("table 1: RMS error of eq. 85 over 1000 analyses");
  add_rows(factorized, {{17, 1.05, "lost", "lost"},
                        {20, 1.05, "0.2990", "0.3074"},
                        {25, 1.05, "0.2916", "0.2997"},
                        {17, 1.10, "0.3681", "0.3866"},
                        {20, 1.10, "0.3260", "0.3557"},
                        {25, 1.10, "0.3158", "0.3330"}});
  setup = setup.with({"twin.cycles=2000"});
  study.findings.begin_table("table 2 and section 6: the same over 2000 analyses");
  add_rows(reorthogonalized, {{17, 1.08, "lost", "0.3060"},
                              {17, 1.09, "lost", "0.3154"},
                              {17, 1.10, "0.3700", "0.3212"},
                              {17, 1.11, "0.6005", "0.3295"},
                              {16, 1.15, "lost", "0.3513"}});
  if (study.brief()) return;
  study.findings.begin_table("re-orthogonalization with the choices that the paper leaves open");
  for (const auto& [basis, signs] :
       {std::pair{"cosine", "random"}, {"householder", "continuous"}, {"householder", "random"}}) {
    Variant other{fmt::format("{} basis, {} signs", basis, signs), reorthogonalized.keys};
    other.keys.push_back(fmt::format("dynamics.basis={}", basis));
    other.keys.push_back(fmt::format("dynamics.signs={}", signs));
    add(other, 17, 1.10, "0.3212");
  }
}

/// Singular values `first` to `first` + `count` − 1, from 0, before and after each analysis between
/// two times.
std::vector<Curve> courses(Trace& trace, int members, int first, int count, double from, double to,
                           double unit = 1) {
  std::vector<Curve> curves;
  for (int mode = first; mode < first + count; ++mode) {
    Curve curve{fmt::format("σ{}", mode + 1)};
    for (long cycle = std::lround(from / cycle_time); cycle <= std::lround(to / cycle_time);
         ++cycle) {
      for (const char* name : {"singular_values_forecast", "singular_values_analysis"}) {
        if (trace[name].empty()) continue;
        curve.x.push_back(double(cycle) * cycle_time);
        curve.y.push_back(trace[name].at((cycle - 1) * (members - 1) + mode) / unit);
      }
    }
    curves.push_back(curve);
  }
  return curves;
}

void breeding(Study& study) {
  const Setup setup = Setup("bergemann_2009_breeding").with_seeds(1);
  Curves rates{"Figure 2: mean growth rates over single breeding cycles", "number", "rate"};
  for (const int members : {5, 20}) {
    const Setup sized = setup.with({fmt::format("ensemble.members={}", members)});
    for (const double amplitude : {1e-4, 1e-2}) {
      Trace trace = study.trace(sized.with({fmt::format("dynamics.amplitude={}", amplitude)}))[0];
      study.findings.draw(
          Curves{.title = fmt::format("Figure 1: breeding, m = {}, α = {}", members, amplitude),
                 .x_label = "time",
                 .y_label = "singular value over α",
                 .logarithmic = true,
                 .curves = courses(trace, members, 0, 4, 10, 20, amplitude)});
      if (amplitude < 1e-2) continue;
      const Doubles& found = trace["growth_rates"];
      rates.curves.push_back({fmt::format("m = {}", members), sequence(found.size()), found});
    }
  }
  std::vector<Trace> traces = study.trace(Setup("lyapunov").with_seeds(study.brief() ? 2 : 10));
  const Doubles& exponents = traces[0]["growth_rates"];
  rates.curves.push_back({"Lyapunov exponents", sequence(exponents.size()), exponents});
  study.findings.draw(rates);

  Sample positive;
  for (Trace& trace : traces) {
    // The exponent nearest to 0 is that of the flow's own direction.
    const Doubles& all = trace["growth_rates"];
    const auto neutral = std::ranges::min_element(all, {}, [](double x) { return std::abs(x); });
    positive.values.push_back(all.empty() ? NAN : double(neutral - all.begin()));
  }
  study.findings.begin_table("section 6: Lyapunov exponents of Lorenz-96");
  study.findings.compare("above 0", "13", positive);
}

/// The forecast's singular values of one direction, over the cycles.
Sample over_time(Trace& trace, int members, int mode) {
  Sample sample;
  const Doubles& values = trace["singular_values_forecast"];
  for (std::size_t i = mode; i < values.size(); i += members - 1)
    sample.values.push_back(values[i]);
  return sample;
}

void draw_final_state(Study& study, const std::string& name, Trace& trace) {
  const Doubles points = sequence(trace["mean"].size());
  Doubles error = trace["mean"];
  std::ranges::transform(error, trace["truth"], error.begin(), std::minus());
  study.findings.draw(Curves{.title = "Figure 5: the last analysis, " + name,
                             .x_label = "point",
                             .y_label = "value",
                             .curves = {{"ensemble mean", points, trace["mean"]},
                                        {"truth", points, trace["truth"]},
                                        {"difference", points, error}}});
}

void singular_values(Study& study) {
  constexpr int members = 20;
  const Setup setup = Setup("bergemann_2009")
                          .with({"diagnostics.include=singular-values"})
                          .with_seeds(study.brief() ? 2 : 5);
  const auto traces_of = [&](const Variant& filter, double squared) {
    std::vector<Trace> traces = study.trace(case_of(setup, filter, members, squared));
    for (Trace& trace : traces) {
      if (!trace.empty() && trace["rmse.analysis"][0] > 1) trace.clear();
    }
    return traces;
  };
  const auto first_kept = [](const std::vector<Trace>& traces) {
    const auto kept = std::ranges::find(traces, false, &Trace::empty);
    return kept == traces.end() ? Trace() : *kept;
  };
  std::vector<Trace> plain = traces_of(factorized, 1.05);
  std::vector<Trace> turned = traces_of(reorthogonalized, 1.05);

  Trace one = first_kept(plain);
  for (const auto& [which, first] : {std::pair{"largest", 0}, {"smallest", members - 6}}) {
    study.findings.draw(Curves{.title = fmt::format("Figure 3: the five {} singular values", which),
                               .x_label = "time",
                               .y_label = "singular value",
                               .curves = courses(one, members, first, 5, 29, 30)});
  }
  const Doubles& errors = one["svd_error"];
  study.findings.draw(
      Curves{.title = "Figure 4: error of the SVD post-processing",
             .x_label = "time",
             .y_label = "norm of the relative errors",
             .logarithmic = true,
             .curves = {{"forecast", sequence(errors.size(), cycle_time, cycle_time), errors}}});
  Trace of_etkf = first_kept(traces_of(etkf, 1.05));
  draw_final_state(study, etkf.name, of_etkf);
  draw_final_state(study, factorized.name, one);

  for (auto [title, trace] : {std::pair{"Figure 6: " + factorized.name, one},
                              {"Figure 7: " + reorthogonalized.name, first_kept(turned)}}) {
    Curve mean{"mean", sequence(members - 1)};
    Curve variance{"variance", mean.x};
    for (int mode = 0; mode < members - 1; ++mode) {
      const Sample sample = over_time(trace, members, mode);
      mean.y.push_back(sample.mean());
      variance.y.push_back(std::pow(sample.deviation(), 2));
    }
    study.findings.draw(Curves{.title = title,
                               .x_label = "number",
                               .y_label = "the forecast's singular values over time",
                               .curves = {mean, variance}});
  }

  const auto change = [&](std::vector<Trace> changed) {
    Sample sample;
    for (std::size_t run = 0; run < plain.size(); ++run) {
      sample.values.push_back(over_time(changed[run], members, 0).mean() -
                              over_time(plain[run], members, 0).mean());
    }
    return sample;
  };
  study.findings.begin_table("figure 7: change in the mean of the largest singular value");
  study.findings.compare("δ² from 1.05 to 1.10", "0.8", change(traces_of(factorized, 1.10)));
  study.findings.compare("re-orthogonalization", "-0.1", change(turned));
}

}  // namespace

void bergemann_2009(Study& study) {
  tables(study);
  breeding(study);
  singular_values(study);
}

}  // namespace covey
