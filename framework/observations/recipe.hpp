// What an observation operator is told beyond its name and its field.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "covey/base.hpp"
#include "framework/geometry/vertical.hpp"

namespace covey {

/// The members are named after the keys of an `[[observations]]` table.
struct OperatorRecipe {
  std::string expression;
  /// The fields along the grid's x and y.
  std::vector<std::string> components;
  /// Two values of z, or none for the whole column.
  std::vector<double> layer;
  /// One for each level, or none.
  std::vector<double> weights;
  /// From 1, or from −1 for the last; 0 for none.
  Index level = 0;
  bool log_pressure = false;

  bool operator==(const OperatorRecipe&) const = default;
};

/// What an `[[observations]]` table says of its operator and of the vertical.
struct OperatorSettings {
  /// Empty: the other keys and the files choose.
  std::string name;
  OperatorRecipe recipe;
  /// Of the operator's result.
  std::optional<std::string> units;
  std::optional<bool> surface;
  /// As in ObservationSet.
  double vertical_radius = 0;
};

/// How the z of a set is meant and used.
struct SetVertical {
  /// Nothing: as the observed field's coordinate.
  std::optional<Vertical> meaning;
  /// Whether the set is tapered in the vertical, so that an observation needs a finite z.
  bool tapered = false;
  /// The field whose level at the surface gives the set its z for that taper, or nothing.
  std::string surface_of;
  /// Why z cannot be trusted, which is an error if something uses it; or nothing.
  std::string doubt;
};

}  // namespace covey
