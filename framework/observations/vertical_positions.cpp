// The observations' z, in the vertical coordinate of the observed field.
#include <fmt/core.h>

#include "framework/observations/positions.hpp"

namespace covey {

std::string convert_vertical(const ObservationFile& source, const StateField& field,
                             const ObservationContext& /*context*/, ObservationTable& table) {
  if (!table.has_z) return "";
  const Vertical wanted = field.levels() > 1 ? field.vertical.meaning : Vertical{};
  const ObservationFileSettings& settings = source.settings;
  const Vertical& given = table.stated.z;
  if (settings.z_units && wanted.units.empty() && given.physical()) {
    source.reject("z_units", "the variable has no levels with units to convert them to");
  }
  try {
    const double factor = vertical_factor(given, wanted);
    for (ObservationRecord& record : table.records) record.z *= factor;
    return factor == 1 ? "" : fmt::format("z is multiplied by {:g} to be the model's", factor);
  } catch (const InputError& error) {
    source.reject(settings.z_units ? "z_units" : "file",
                  fmt::format("{}; expected the model's kind of vertical coordinate, which {} can "
                              "state",
                              error.what(), source.key("z_units")));
  }
}

}  // namespace covey
