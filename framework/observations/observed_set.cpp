#include "framework/observations/observed_set.hpp"

#include <algorithm>
#include <array>

#include "framework/kernels/rows.hpp"

namespace covey {

Observations::Observations(ObservationSet set)
    : ObservationSet(std::move(set)),
      operator_name(std::array{"interpolation", "selection", "callback"}.at(observe.index())) {}

const std::string& Observations::field() const {
  static const std::string none;
  if (const auto* selection = std::get_if<Selection>(&observe)) return selection->field;
  if (const auto* linear = std::get_if<Interpolation>(&observe)) return linear->field;
  return none;
}

double ObservedSet::variance_over_error(Index o, double prior) const {
  if (!changes.whitening.empty()) return changes.whitening[o].variance;
  const double spread = prior * forecast_spread[o] / set.errors[o];
  return spread * spread;
}

void ObservedSet::restore_members(Index o, std::span<double> members) const {
  const double mean = forecast_mean[o];
  for (std::size_t k = 0; k < members.size(); ++k) {
    const double anomaly = row_error(o) * row(o)[k];
    members[k] = mean + anomaly;
    // Rounding must not take a member off its bound.
    for (const double bound : {changes.transformation.minimum, changes.transformation.maximum}) {
      if (std::abs(members[k] - bound) <= 1e-14 * (std::abs(mean) + std::abs(anomaly)))
        members[k] = bound;
    }
  }
}

void ObservedSet::whiten_modulated(Index o, Index members, double factor, double* to) const {
  const Index count = std::ssize(changes.modulated) / size();
  std::copy_n(&changes.modulated[o * count], count, to);
  for (Index first = 0; first < count; first += members)
    centre({to + first, std::size_t(members)}, factor / row_error(o));
}

}  // namespace covey
