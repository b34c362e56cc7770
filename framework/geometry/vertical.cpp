#include "framework/geometry/vertical.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "covey/base.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

using Measure = Vertical::Measure;

bool mentions(const Vertical& vertical, std::string_view word) {
  return lower_case(vertical.name).find(word) != std::string::npos;
}

/// To UDUNITS, "mb" is a millibarn.
std::string units_of(const Vertical& vertical) {
  const std::string lower = lower_case(trim(vertical.units));
  if (has_word("mb hpa", lower)) return "hPa";
  if (has_word("db dbar decibar decibars", lower)) return "dbar";
  if (has_word("gpm meters metres", lower) || lower == "m msl") return "m";  // as MPAS writes it
  return lower == "pa" ? "Pa" : vertical.units;
}

bool converts(const Vertical& vertical, const std::string& to) {
  try {
    const UnitConversion conversion(units_of(vertical), to);
    return conversion(2) > conversion(1);  // UDUNITS also converts 1/m to m
  } catch (const InputError&) {
    return false;
  }
}

/// By the name: 1 for a height, −1 for a depth, else 0.
int named_direction(const Vertical& vertical) {
  if (mentions(vertical, "depth")) return -1;
  return mentions(vertical, "height") || mentions(vertical, "altitude") ? 1 : 0;
}

}  // namespace

Measure Vertical::measure() const {
  if (units == "index") return Measure::level;
  if (!units.empty()) {
    if (converts(*this, "m")) return Measure::length;
    return converts(*this, "Pa") ? Measure::pressure : Measure::other;
  }
  if (mentions(*this, "pressure")) return Measure::pressure;
  return named_direction(*this) != 0 ? Measure::length : Measure::unknown;
}

bool Vertical::physical() const {
  const Measure kind = measure();
  return kind == Measure::length || kind == Measure::pressure;
}

int Vertical::direction() const {
  const std::string way = lower_case(trim(positive));
  return way == "up" ? 1 : way == "down" ? -1 : named_direction(*this);
}

bool Vertical::below_surface() const {
  return mentions(*this, "ocean") || mentions(*this, "sea_water") || mentions(*this, "depth") ||
         units_of(*this) == "dbar" || (direction() < 0 && measure() == Measure::length);
}

std::optional<int> Vertical::towards_surface() const {
  const Measure kind = measure();
  if (kind == Measure::pressure) return below_surface() ? -1 : 1;
  if (kind == Measure::level) return std::nullopt;
  if (below_surface()) return direction();
  if (kind == Measure::length) return 0;
  if (mentions(*this, "atmosphere") && direction() != 0) return -direction();
  return std::nullopt;
}

std::string Vertical::description() const {
  constexpr std::array nouns{"of no stated kind", "a length", "a pressure",
                             "neither a length nor a pressure", "neither a length nor a pressure"};
  return fmt::format("{}{} is {}", name.empty() ? "z" : name,
                     units.empty() ? "" : fmt::format(" [{}]", units), nouns.at(int(measure())));
}

double vertical_factor(const Vertical& from, const Vertical& to) {
  const double sign = from.direction() * to.direction() < 0 ? -1 : 1;
  const Measure given = std::min(from.measure(), Measure::level);
  if (given == Measure::unknown && sign > 0) return 1;
  const Measure wanted = std::min(to.measure(), Measure::level);
  if (given != wanted && given != Measure::unknown && wanted != Measure::unknown) {
    throw InputError(fmt::format("{}, and the model's {}", from.description(), to.description()));
  }
  const bool scales = !from.units.empty() && !to.units.empty() && given != Measure::level;
  const double scale = scales ? UnitConversion(units_of(from), units_of(to))(1) : 1;
  return given > Measure::length || wanted > Measure::length ? scale : sign * scale;
}

}  // namespace covey
