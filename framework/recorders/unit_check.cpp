#include "framework/recorders/unit_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {
namespace {

/// The observation looks like `factor` × the forecast + `offset`.
struct Mistake {
  double factor;
  double offset;
  const char* description;
};

constexpr std::array<Mistake, 6> mistakes{
    {{1, 273.15, "273 above the forecast, like kelvin against degrees Celsius"},
     {1, -273.15, "273 below the forecast, like degrees Celsius against kelvin"},
     {100, 0, "100 times the forecast, like Pa against hPa or cm against m"},
     {0.01, 0, "1/100 of the forecast, like hPa against Pa or m against cm"},
     {1000, 0, "1000 times the forecast, like g/kg against kg/kg"},
     {0.001, 0, "1/1000 of the forecast, like kg/kg against g/kg"}}};

/// With fewer observations than this, a ratio to a forecast near 0 may be chance.
constexpr Index many = 10;

bool explains(const Mistake& mistake, const ObservedSet& observed, Index o, Index count) {
  const double value = observed.set.values[o];
  const double error = observed.set.errors[o];
  const double forecast = observed.forecast_mean[o];
  const double spread = observed.forecast_spread[o];
  if (std::abs(value - forecast) <= 3 * std::hypot(spread, std::min(error, std::abs(value)))) {
    return false;
  }
  const double corrected = (value - mistake.offset) / mistake.factor;
  if (mistake.offset != 0) {
    const double celsius = std::min(value, forecast);
    return std::abs(corrected - forecast) < 30 && celsius > -110 && celsius < 100;
  }
  if (count < many && std::abs(forecast) <= spread) return false;
  const bool fits =
      std::abs(corrected - forecast) <= 3 * std::hypot(spread, error / mistake.factor);
  const double widest = fits ? 3 : 1.5;
  return corrected / forecast > 1 / widest && corrected / forecast < widest;
}

}  // namespace

void UnitCheck::before_analysis(const AnalysisView& view) {
  const Communicator& ranks = view.state.groups.filter();
  for (const ObservedSet& observed : view.sets) {
    if (observed.set.unstated_units.empty()) continue;
    std::vector<Index> compared;
    for (Index o = 0; o < observed.size(); ++o) {
      const ObservationStatus status = observed.status[o];
      if (status == ObservationStatus::accepted || status == ObservationStatus::outlier) {
        compared.push_back(o);
      }
    }
    const Index count = ranks.reduced(std::ssize(compared), Reduction::sum);
    std::array<Index, mistakes.size()> votes{};
    for (std::size_t n = 0; n < mistakes.size(); ++n) {
      for (const Index o : compared)
        votes.at(n) += explains(mistakes.at(n), observed, o, count) ? 1 : 0;
    }
    ranks.reduce(votes, Reduction::sum);
    const auto most = std::ranges::max_element(votes) - votes.begin();
    if (2 * votes.at(most) <= count) continue;
    const std::string message = fmt::format(
        "observations {}: {} of {} values are about {}. {}", observed.set.name, votes.at(most),
        count, mistakes.at(most).description, observed.set.unstated_units);
    if (observed.set.assimilate) throw InputError(message);
    if (ranks.root()) log_(Severity::warning, message);
  }
}

}  // namespace covey
