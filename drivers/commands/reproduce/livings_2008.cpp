#include <fmt/core.h>

#include <array>

#include "drivers/commands/reproduce/study.hpp"

namespace covey {
namespace {

constexpr std::array coordinates{"θ", "p_θ", "r", "p_r"};

void draw_band(Study& study, const std::string& title, const Setup& setup, int point) {
  Trace trace =
      study.trace(setup.with({fmt::format("diagnostics.point={}", point)}).with_seeds(1))[0];
  const Doubles times = sequence(trace["error"].size(), 0.1, 0.1);
  Curves figure{title + ", " + coordinates[point], "time", "difference from the truth"};
  for (const auto& [name, sign] : {std::pair{"mean", 0},
                                   {"mean + standard deviation", 1},
                                   {"mean − standard deviation", -1}}) {
    Doubles line = trace["error"];
    for (std::size_t i = 0; i < line.size(); ++i) line[i] += sign * trace["deviation"][i];
    figure.curves.push_back({name, times, line});
  }
  study.findings.draw(figure);
}

}  // namespace

void livings_2008(Study& study) {
  study.findings.begin_table("share of analyses within one standard deviation of the truth");
  const auto add = [&](int figure, const std::string& root, const Texts& published) {
    Setup setup = Setup("livings_2008").with({"filter.square_root=" + root});
    if (study.brief()) setup = setup.with_seeds(20);
    const Runs runs = study.sweep(root, setup);
    for (int point = 0; point < std::ssize(coordinates); ++point) {
      study.findings.compare(fmt::format("{} ETKF, {}", root, coordinates[point]), published[point],
                             runs.where("diagnostics.point", point).of("point_coverage"));
    }
    for (const int point : {0, 2}) {
      draw_band(study, fmt::format("Figure {}: {} ETKF", figure, root), setup, point);
    }
  };
  add(1, "one-sided", {"0.31", "0.32", "0.32", "0.29"});
  add(2, "symmetric", {"1.00", "1.00", "1.00", "1.00"});
}

}  // namespace covey
