// Brings the values of a file's observations into the units and the definition of the model's.
#pragma once

#include "framework/observations/readers/table.hpp"

namespace covey {

/// What the observations are compared with. Any part may be empty.
struct ModelQuantity {
  std::string name;
  /// A standard or a long name.
  std::string description;
  std::string units;
};

/// Converts the values and errors, and says so in the table's remarks. Returns which side states no
/// units, and the key that would, or nothing if both do. Throws InputError.
std::string convert_units(const ObservationFile& source, const ModelQuantity& model,
                          ObservationTable& table);

/// Whether a type of DART is plainly no temperature while the variable is one. Warns of it.
bool is_other_quantity(const ModelQuantity& model, ObservationTable& table);

/// Converts in-situ temperatures for a model of potential temperature, and warns of any other pair
/// of definitions that differ. Call it after `convert_units`, with z as the file states it.
void convert_definition(const ObservationFile& source, const ModelQuantity& model,
                        ObservationTable& table);

}  // namespace covey
