#include "drivers/commands/report/feedback.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/spelling.hpp"

namespace covey::report {

Feedback::Feedback(const NetcdfFile& file) : set(file.read(file.variable("set"))) {
  const auto column = [&](const char* name) {
    std::vector<double> values = file.read(file.variable(name));
    if (values.size() != size()) file.fail(fmt::format("expected a {} for each observation", name));
    return values;
  };
  status = column("status");
  used = column("used");
  x = column("x");
  y = column("y");
  value = column("value");
  forecast_mean = column("forecast_mean");
  analysis_mean = column("analysis_mean");
}

Figure draw_innovations(const Feedback& feedback, int set, const std::string& name,
                        const std::string& units) {
  std::vector<double> before;
  std::vector<double> after;
  std::vector<double> sizes;
  for (std::size_t o = 0; o < feedback.size(); ++o) {
    if (feedback.set[o] != set || !feedback.accepted(o)) continue;
    const double innovation = feedback.value[o] - feedback.forecast_mean[o];
    const double residual = feedback.value[o] - feedback.analysis_mean[o];
    if (!std::isfinite(innovation)) continue;
    before.push_back(innovation);
    // An observation of an earlier time has none.
    if (std::isfinite(residual)) after.push_back(residual);
    sizes.push_back(std::fmax(std::abs(innovation), std::abs(residual)));
  }
  // A few gross errors must not squeeze all others into one bin.
  const auto edge = sizes.end() - std::ssize(sizes) / 200 - (sizes.empty() ? 0 : 1);
  std::ranges::nth_element(sizes, edge);
  const double reach = edge == sizes.end() || *edge == 0 ? 1 : *edge;
  const int side = std::clamp(int(std::sqrt(double(sizes.size()))), 5, 20);
  const double width = reach / side;
  const auto histogram = [&](const char* stage, const std::vector<double>& values) {
    Series series{.name = stage, .y = std::vector<double>(2 * side + 1), .style = Style::bars};
    for (int bin = -side; bin <= side; ++bin) series.x.push_back(bin * width);
    for (const double value : values) {
      ++series.y[side + std::lround(std::clamp(value, -reach, reach) / width)];
    }
    return series;
  };
  return draw_chart(
      {.title = "Innovations: " + name,
       .caption = fmt::format(
           "Accepted observations: {}.{}{}", spelled(double(sizes.size())),
           after.size() < before.size() ? " Those of earlier steps have no analysis." : "",
           sizes.size() < 200 ? "" : " The end bins hold all beyond them."),
       .x = {.label = with_units("observation − ensemble mean", units)},
       .y = {.label = "observations", .counts = true},
       .series = {histogram("forecast", before), histogram("analysis", after)}});
}

}  // namespace covey::report
