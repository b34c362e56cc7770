#include "framework/observations/observed_set.hpp"

#include <array>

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

}  // namespace covey
