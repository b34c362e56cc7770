#include "framework/geometry/vertical.hpp"

#include <fmt/core.h>

#include <array>

#include "covey/base.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

/// `other` is a level's number, sigma and the like.
enum class Measure { unknown, length, pressure, other };

bool mentions(const Vertical& vertical, std::string_view word) {
  return lower_case(vertical.name).find(word) != std::string::npos;
}

/// To UDUNITS, "mb" is a millibarn.
std::string units_of(const Vertical& vertical) {
  const std::string lower = lower_case(trim(vertical.units));
  return lower == "mb" || lower == "hpa" ? "hPa" : lower == "db" ? "dbar" : vertical.units;
}

bool converts(const Vertical& vertical, const std::string& to) {
  try {
    const UnitConversion conversion(units_of(vertical), to);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// By the name: 1 for a height, −1 for a depth, else 0.
int named_direction(const Vertical& vertical) {
  if (mentions(vertical, "depth")) return -1;
  return mentions(vertical, "height") || mentions(vertical, "altitude") ? 1 : 0;
}

int direction(const Vertical& vertical) {
  const std::string positive = lower_case(trim(vertical.positive));
  return positive == "up" ? 1 : positive == "down" ? -1 : named_direction(vertical);
}

Measure measure(const Vertical& vertical) {
  if (!vertical.units.empty()) {
    if (converts(vertical, "m")) return Measure::length;
    return converts(vertical, "Pa") ? Measure::pressure : Measure::other;
  }
  if (mentions(vertical, "pressure")) return Measure::pressure;
  return named_direction(vertical) != 0 ? Measure::length : Measure::unknown;
}

std::string description(const Vertical& vertical) {
  constexpr std::array nouns{"", "a length", "a pressure", "neither a length nor a pressure"};
  return fmt::format("{}{} is {}", vertical.name,
                     vertical.units.empty() ? "" : " [" + vertical.units + "]",
                     nouns.at(int(measure(vertical))));
}

}  // namespace

bool Vertical::physical() const {
  const Measure kind = measure(*this);
  return kind == Measure::length || kind == Measure::pressure;
}

double vertical_factor(const Vertical& from, const Vertical& to) {
  const double sign = direction(from) * direction(to) < 0 ? -1 : 1;
  const Measure given = measure(from);
  if (given == Measure::unknown && sign > 0) return 1;
  const Measure wanted = measure(to);
  if (given != wanted && given != Measure::unknown && wanted != Measure::unknown) {
    throw InputError(fmt::format("{}, and the model's {}", description(from), description(to)));
  }
  const bool scales = !from.units.empty() && !to.units.empty() && given != Measure::other;
  const double scale = scales ? UnitConversion(units_of(from), units_of(to))(1) : 1;
  return given > Measure::length || wanted > Measure::length ? scale : sign * scale;
}

}  // namespace covey
