#include "framework/observations/quantities.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/text.hpp"
#include "framework/geometry/potential_temperature.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

constexpr double zero_celsius = 273.15;
/// In dbar. Above it, potential and in-situ temperature differ by less than about 0.05 K.
constexpr double shallow = 200;

bool is_salinity(const ModelQuantity& model, const ObservationTable& table,
                 const std::string& given) {
  const auto value = table.names.find("value");
  const std::string name = value == table.names.end() ? "" : value->second;
  // To UDUNITS a ppt is a part per trillion, which nobody sets against parts per thousand.
  const auto thousandths = [](const std::string& ppt, const std::string& other) {
    return lower_case(ppt) == "ppt" && other != "1" && salinity_spelling(other) == "1e-3";
  };
  return nature_of(model.name, model.description, model.units) == Nature::salinity ||
         nature_of(name, table.stated.standard_name, given) == Nature::salinity ||
         thousandths(given, model.units) || thousandths(model.units, given);
}

std::string formula(const UnitConversion& convert) {
  const double offset = convert(0);
  std::string text = fmt::format("× {:.6g}", convert(1) - offset);
  if (offset != 0) text += fmt::format(" {} {:.6g}", offset < 0 ? '-' : '+', std::abs(offset));
  return text;
}

enum class Definition { unknown, in_situ, potential, conservative, air, air_potential };

Definition definition_of(const std::string& description) {
  std::string text = lower_case(description);
  std::ranges::replace(text, '_', ' ');
  const auto mentions = [&](const char* part) { return text.find(part) != std::string::npos; };
  if (mentions("conservative temp")) return Definition::conservative;
  if (mentions("potential temp")) {
    return mentions("air ") || mentions("perturbation") ? Definition::air_potential
                                                        : Definition::potential;
  }
  if (text == "air temperature") return Definition::air;
  return text == "sea water temperature" ? Definition::in_situ : Definition::unknown;
}

/// The sea pressure of each record in dbar, if z is a pressure or a depth.
std::optional<std::vector<double>> sea_pressures(const ObservationTable& table) {
  const Vertical& z = table.stated.z;
  if (!table.has_z || table.stated.z_is_index) return std::nullopt;
  const bool pressure = z.units.empty() ? lower_case(z.name).find("pres") != std::string::npos
                                        : convertible(z.units, "dbar");
  if (!pressure && !z.units.empty() && !convertible(z.units, "m")) return std::nullopt;
  const double factor = z.units.empty() ? 1 : UnitConversion(z.units, pressure ? "dbar" : "m")(1);
  const bool geographic = table.stated.horizontal == StatedPositions::Horizontal::geographic;
  std::vector<double> pressures;
  pressures.reserve(table.records.size());
  for (const ObservationRecord& record : table.records) {
    const double size = std::abs(record.z * factor);
    pressures.push_back(pressure ? size : pressure_at_depth(size, geographic ? record.y : 45));
  }
  return pressures;
}

void make_potential(const std::vector<double>& pressures, ObservationTable& table) {
  for (std::size_t n = 0; n < pressures.size(); ++n) {
    double& value = table.records[n].value;
    const double celsius = value > 150 ? value - zero_celsius : value;
    const double change = potential_temperature(35, celsius, pressures[n]) - celsius;
    if (std::isfinite(change)) value += change;
  }
  table.remarks.note(
      "in-situ temperatures become potential ones (UNESCO 1983, at a salinity of 35)");
}

/// One side is a temperature of the sea, and the other does not say which. Warns of deep values.
void ask_for_definition(const ObservationFile& source, const ModelQuantity& model,
                        bool model_is_potential, ObservationTable& table) {
  const std::string& z_units = table.stated.z.units;
  const bool in_air = same_units(z_units, "Pa") || same_units(z_units, "hPa") ||
                      has_word("height altitude", lower_case(table.stated.z.name));
  const auto pressures = sea_pressures(table);
  if (in_air || !pressures) return;
  const std::string advice =
      model_is_potential
          ? fmt::format(
                "are taken for potential temperatures, as {} is; if they are in situ, set "
                "{} = \"sea_water_temperature\"",
                model.name, source.key("standard_name"))
          : fmt::format(
                "are in-situ temperatures; if {0} is a potential temperature, set "
                "fields.{0}.standard_name = \"sea_water_potential_temperature\"",
                model.name);
  table.remarks.tally(fmt::format("values below {:g} dbar {}", shallow, advice),
                      Severity::warning) +=
      std::ranges::count_if(*pressures, [](double pressure) { return pressure > shallow; });
}

bool is_absolute_salinity(const std::string& description) {
  const std::string text = lower_case(description);
  return text.find("absolute") != std::string::npos && text.find("salin") != std::string::npos;
}

}  // namespace

std::string convert_units(const ObservationFile& source, const ModelQuantity& model,
                          ObservationTable& table) {
  const bool stated = source.settings.units.has_value();
  const std::string given = source.settings.units.value_or(table.units);
  const std::string model_key = fmt::format("fields.{}.units", model.name);
  table.units = given;
  if (standard_spelling(model.units).empty()) {
    if (stated) {
      source.reject("units",
                    fmt::format("the variable has no units to convert them to; set {}", model_key));
    }
    return standard_spelling(given).empty()
               ? fmt::format("Neither states units: set {} and {}", source.key("units"), model_key)
               : fmt::format("The file has {}, and {} no units: set {}", excerpt(given), model.name,
                             model_key);
  }
  if (standard_spelling(given).empty()) {
    return fmt::format("{} has {}, and the file no units: set {}", model.name, excerpt(model.units),
                       source.key("units"));
  }
  if (given == model.units) return "";
  const bool salinity = is_salinity(model, table, given);
  const std::string from = salinity ? salinity_spelling(given) : given;
  const std::string to = salinity ? salinity_spelling(model.units) : model.units;
  table.units = model.units;
  if (same_units(from, to)) {
    if (!salinity) return "";
    table.remarks.note(
        fmt::format("{} and {} are the same numbers", excerpt(given), excerpt(model.units)));
    // A salinity in units of 1 may yet be a mass fraction.
    if (given != "1" && model.units != "1") return "";
    return fmt::format("For a salinity in kg/kg, set {} or {}", source.key("units"), model_key);
  }
  try {
    const UnitConversion convert(from, to);
    for (ObservationRecord& record : table.records) {
      record.error = convert.deviation(record.value, record.error);
      record.value = convert(record.value);
    }
    table.remarks.note(fmt::format("values in {} become {}: {}", excerpt(given),
                                   excerpt(model.units), formula(convert)));
  } catch (const InputError& error) {
    source.reject(stated ? "units" : "file",
                  fmt::format("{}; expected units that convert to the variable's ({}), which {} "
                              "and {} can state",
                              error.what(), model.units, source.key("units"), model_key));
  }
  if (salinity_spelling(from) != "1e-3" || salinity_spelling(to) != "1e-3") return "";
  return fmt::format("If these are salinities, set {} = \"psu\"", model_key);
}

bool is_other_quantity(const ModelQuantity& model, ObservationTable& table) {
  if (table.provider != "DART" || table.identity) return false;
  const std::string& type = table.names.at("value");
  const auto mentions = [&](const char* word) { return type.find(word) != std::string::npos; };
  if (type.empty() || mentions("TEMP") || mentions("SST") || mentions("DEW") || mentions("STATE") ||
      nature_of("", model.description, model.units) != Nature::temperature) {
    return false;
  }
  table.remarks.note(fmt::format("{} is compared with {}, a temperature; DART's own forward "
                                 "operators are not applied",
                                 type, model.name),
                     Severity::warning);
  return true;
}

void convert_definition(const ObservationFile& source, const ModelQuantity& model,
                        ObservationTable& table) {
  const std::string& observed_name = table.stated.standard_name;
  const Definition observed = definition_of(observed_name);
  const Definition modelled = definition_of(model.description);
  const auto warn = [&](const std::string& text) { table.remarks.note(text, Severity::warning); };
  if (is_absolute_salinity(model.description) && !is_absolute_salinity(observed_name)) {
    warn(
        fmt::format("{} is an absolute salinity, about 0.47% above a practical one; the values "
                    "are not converted",
                    model.name));
  }
  if (observed == modelled) return;
  const bool potential = modelled == Definition::potential || modelled == Definition::conservative;
  if (observed == Definition::air && (potential || modelled == Definition::air_potential)) {
    return warn(
        fmt::format("the values are temperatures, and {} is a potential temperature; {} "
                    "can convert it",
                    model.name, source.key("expression")));
  }
  if (!table.has_z) return;
  if (observed == Definition::unknown || modelled == Definition::unknown) {
    if (potential || observed == Definition::in_situ)
      ask_for_definition(source, model, potential, table);
    return;
  }
  const auto pressures = sea_pressures(table);
  if (observed != Definition::in_situ || !potential || !pressures) {
    return warn(
        fmt::format("the values are {}, and {} is {}; in-situ, potential and conservative "
                    "temperatures differ, and these are not converted",
                    observed_name, model.name, model.description));
  }
  make_potential(*pressures, table);
  if (modelled == Definition::potential) return;
  warn(
      fmt::format("{} is a conservative temperature; its difference from the potential "
                  "temperature is not corrected",
                  model.name));
}

}  // namespace covey
