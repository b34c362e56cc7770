#include <fmt/core.h>

#include <array>
#include <cmath>

#include "drivers/commands/reproduce/study.hpp"

namespace covey {
namespace {

const char* const members = "ensemble.members";
const char* const forgetting = "inflation.forgetting";
const char* const rotated = "filter.rotation=mean-preserving";

/// The cells of figure 1 around its best, which are all that the headline runs try.
struct NearBest {
  std::string members;
  std::string forgetting;
};

struct Published {
  Variant filter;
  /// Without rotations.
  std::string best;
  /// In the order of `moments`.
  Texts table;
  NearBest near_best;
};

constexpr std::array moments{"skewness.median", "skewness.siqr", "kurtosis.median",
                             "kurtosis.siqr"};

/// The ESTKF would otherwise take the ETKF's route, and so be no test of its own equations.
std::vector<Published> filters() {
  return {{{"ETKF", {}}, "0.180", {"0.025", "0.456", "0.2", "0.79"}, {"[40]", "[0.97,0.98]"}},
          {{"SEIK-orig", {"filter.method=seik", "filter.square_root=cholesky"}},
           "0.192",
           {"0.025", "0.630", "2.1", "2.46"},
           {"[25,30]", "[0.96]"}},
          {{"SEIK-sqrt", {"filter.method=seik"}},
           "0.180",
           {"0.024", "0.441", "0.2", "0.69"},
           {"[40]", "[0.98]"}},
          {{"ESTKF", {"filter.method=estkf", "filter.solver=eigen"}},
           "0.180",
           {"0.023", "0.445", "0.2", "0.76"},
           {"[40]", "[0.98]"}}};
}

/// A panel of figure 1, and its best cell.
void add_panel(Study& study, const std::string& name, Setup setup, const std::string& published,
               const NearBest& near_best) {
  if (study.brief()) {
    setup = setup.with_seeds(1).with({"twin.cycles=2500", "twin.burn_in=500",
                                      "sweep.ensemble.members=[20,30,40]",
                                      "sweep.inflation.forgetting=[0.92,0.95,0.97,0.98]"});
  } else if (study.headline()) {
    setup = setup.with({"sweep.ensemble.members=" + near_best.members,
                        "sweep.inflation.forgetting=" + near_best.forgetting});
  }
  const Runs runs = study.sweep(name, setup);
  if (!study.headline()) {
    study.findings.draw(runs.grid("Figure 1: " + name, members, setup.swept(members), forgetting,
                                  setup.swept(forgetting)));
  }
  std::string label = name;
  Sample best = runs.of("rmse.analysis");
  double least = HUGE_VAL;
  for (const double size : setup.swept(members)) {
    for (const double factor : setup.swept(forgetting)) {
      const Sample cell = runs.where(members, size).where(forgetting, factor).of("rmse.analysis");
      if (!(cell.mean_of_all() < least)) continue;
      least = cell.mean_of_all();
      best = cell;
      label = fmt::format("{}: m = {}, ρ = {}", name, size, factor);
    }
  }
  study.findings.compare(label, published, best);
}

void add_moments(Study& study, const std::string& name, const Setup& setup,
                 const Texts& published) {
  const Setup one_cell = setup.with({"ensemble.members=40", "inflation.forgetting=0.97",
                                     "twin.cycles=5000", "diagnostics.include=moments"});
  const Runs runs =
      study.sweep("moments " + name, study.brief() ? one_cell.with_seeds(2) : one_cell);
  for (std::size_t i = 0; i < moments.size(); ++i) {
    study.findings.compare(name + ": " + moments[i], published[i], runs.of(moments[i]));
  }
  // Only here are both quartiles above 0, and then the paper's SIQR is half their sum.
  if (name != "SEIK-orig") return;
  study.findings.compare(name + ": kurtosis.midhinge", published.back(),
                         runs.of("kurtosis.midhinge"));
}

}  // namespace

void nerger_2012(Study& study) {
  const Setup setup("nerger_2012");
  study.findings.begin_table("figure 1: the best mean RMSE at which no run diverges");
  for (const Published& published : filters()) {
    add_panel(study, published.filter.name, setup.with(published.filter.keys), published.best,
              published.near_best);
  }
  for (const Published& published : filters()) {
    const auto& [name, keys] = published.filter;
    if (study.headline() && name != "ETKF") continue;
    add_panel(study, name + ", random", setup.with(keys).with({rotated}), "0.1754",
              {"[40]", "[0.97,0.98]"});
  }

  study.findings.begin_table("table 2 and section 6d: moments with m = 40 and ρ = 0.97");
  for (const Published& published : filters()) {
    add_moments(study, published.filter.name, setup.with(published.filter.keys), published.table);
  }
  add_moments(study, "ETKF, random", setup.with({rotated}), {"0", "0.24", "-0.26", "0.37"});
}

}  // namespace covey
