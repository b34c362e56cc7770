#include "framework/observations/coordinates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/providers.hpp"

namespace covey {
namespace {

using Positions = StatedPositions::Horizontal;

bool is_radians(const std::string& units) {
  return has_word("rad radian radians", lower_case(units));
}

bool names_a_longitude(const std::string& name) {
  return std::ranges::any_of(words_of(lower_case(name), " _/.-"), [](const std::string& word) {
    return has_word("lon long longitude lng xlong glamt", word);
  });
}

/// Such as "degrees_east" or "degree_W", for one of the letters of `directions`.
bool is_degrees(const std::string& units, std::string_view directions) {
  std::string word = lower_case(units);
  std::erase_if(word, [](char letter) { return letter == ' ' || letter == '_'; });
  for (const std::string_view degree : {"degrees", "degree", "deg", "°"}) {
    if (word.starts_with(degree)) return has_word(directions, word.substr(degree.size()));
  }
  return false;
}

Positions horizontal_of(const ObservationTable& table) {
  const std::string& units = table.x_units;
  const std::string& name = table.stated.x_name;
  if (table.x_standard_name == "grid_longitude" || lower_case(name) == "rlon") {
    return Positions::rotated;
  }
  const bool angle = is_degrees(units, "e east w west") || is_radians(units);
  if (!angle && convertible(units, "m")) return Positions::length;
  return angle || table.x_standard_name == "longitude" || names_a_longitude(name)
             ? Positions::geographic
             : Positions::unstated;
}

Positions horizontal_by_key(const ObservationFile& source, const std::string& units) {
  if (units == "index") return Positions::index;
  if (units == "rotated") return Positions::rotated;
  if (has_word("degrees degree deg", units) || is_radians(units)) return Positions::geographic;
  if (convertible(units, "m")) return Positions::length;
  source.reject("xy_units", "expected degrees, radians, rotated, index, or a length such as km");
}

/// From the file's numbers to degrees east and north, or to the length of x.
std::pair<double, double> horizontal_factors(const ObservationTable& table) {
  if (table.stated.horizontal == Positions::length) {
    const bool differs = convertible(table.y_units, table.x_units);
    return {1, differs ? UnitConversion(table.y_units, table.x_units)(1) : 1};
  }
  const auto factor = [](const std::string& units, std::string_view backwards) {
    if (is_radians(units)) return 180 / std::numbers::pi;
    return is_degrees(units, backwards) ? -1.0 : 1.0;
  };
  return {factor(table.x_units, "w west"), factor(table.y_units, "s south")};
}

void drop_z(ObservationTable& table) {
  table.has_z = false;
  table.stated.z_is_index = false;
  for (ObservationRecord& record : table.records) record.z = missing;
}

/// Collective.
void settle_roms_depths(const ObservationFile& source, const StateField& field,
                        const Communicator& ranks, ObservationTable& table) {
  if (field.levels() == 1) return drop_z(table);
  const auto top = double(field.levels());
  const auto anywhere = [&](const auto& test) {
    return ranks.any(std::ranges::any_of(table.records, [&](const ObservationRecord& record) {
      return std::isfinite(record.value) && test(record.z);
    }));
  };
  const bool levels = anywhere([](double z) { return z > 0; });
  const bool heights = anywhere([](double z) { return z <= 0; });
  const Index stated = table.roms_levels.value_or(0);
  if (levels && stated != 0 && stated != field.levels()) {
    source.reject("file", fmt::format("the obs_depth of {} counts {} levels, and {} has {}",
                                      source.path, stated, field.name, field.levels()));
  }
  if (levels && heights && anywhere([&](double z) { return z > 0 && z != top; })) {
    source.reject("file", fmt::format("the obs_depth of {} has both levels and depths; give each a "
                                      "table of its own, with {}",
                                      source.path, source.key("where.obs_provenance")));
  }
  table.stated.z_is_index = levels && !heights;
  table.stated.z =
      table.stated.z_is_index ? Vertical{"model_level", "index"} : Vertical{"height", "m", "up"};
  for (ObservationRecord& record : table.records) {
    if (record.z > 0) record.z = heights ? 0 : record.z - 1;
  }
  if (!levels) return;
  table.remarks.note(heights ? "obs_depth is a height in m, and its top level is the surface"
                             : "obs_depth is a level, from 1 at the bottom");
}

/// DART's is ln p or −ln(p / surface pressure), and the file does not say which.
void settle_scale_heights(const ObservationFile& source, const StateField& field,
                          ObservationTable& table) {
  if (source.settings.z_units == "ln(Pa)") {
    for (ObservationRecord& record : table.records) record.z = std::exp(record.z);
    table.stated.z = {"pressure", "Pa"};
  } else if (field.levels() == 1) {
    drop_z(table);
  } else {
    source.reject("file", fmt::format("the z of {} is a scale height, which is no level; if it is "
                                      "the logarithm of the pressure, set {} = \"ln(Pa)\"",
                                      source.path, source.key("z_units")));
  }
}

}  // namespace

void state_coordinates(const ObservationFile& source, ObservationTable& table) {
  const ObservationFileSettings& settings = source.settings;
  StatedPositions& stated = table.stated;
  for (ObservationRecord& record : table.records) {
    if (table.identity) break;
    record.x = settings.x.value_or(record.x);
    record.y = settings.y.value_or(record.y);
    record.z = settings.z.value_or(record.z);
  }
  table.has_y = table.has_y || settings.y;
  stated.x_name = settings.x ? source.key("x") : table.names["x"];
  if (settings.xy_units) {
    table.x_units = table.y_units = *settings.xy_units;
    stated.horizontal = horizontal_by_key(source, *settings.xy_units);
  } else if (settings.x) {
    stated.horizontal = source.spherical ? Positions::geographic : Positions::unstated;
  } else if (stated.horizontal == Positions::unstated && table.provider != "DART") {
    stated.horizontal = horizontal_of(table);
  }
  if (stated.horizontal == Positions::length) stated.length_units = table.x_units;
  if (settings.z) {
    table.has_z = true;
    stated.z = {"z"};
    stated.z_is_index = false;
  }
  if (table.has_z) stated.surface = false;
  if (stated.surface) stated.z = {"surface"};
  if (settings.z_units == "index" && table.has_z) {
    stated.z = {"model_level", "index"};
    stated.z_is_index = true;
  }
  stated.z.positive = settings.z_positive.value_or(stated.z.positive);
  stated.z.units = settings.z_units.value_or(stated.z.units);
  stated.standard_name = settings.standard_name.value_or(stated.standard_name);
}

void settle_coordinates(const ObservationFile& source, const StateField& field,
                        const Communicator& ranks, ObservationTable& table) {
  const ObservationFileSettings& settings = source.settings;
  const auto [x_factor, y_factor] = horizontal_factors(table);
  if (x_factor != 1 || y_factor != 1) {
    table.remarks.note(fmt::format("x in {} and y in {} are multiplied by {:g} and {:g}",
                                   table.x_units, table.y_units, x_factor, y_factor));
    for (ObservationRecord& record : table.records) {
      record.x *= x_factor;
      record.y *= y_factor;
    }
  }
  if (!table.has_z) return;
  if (table.stated.z.name == "scale_height") settle_scale_heights(source, field, table);
  if (table.roms_levels && !settings.z && !settings.z_units && !settings.z_positive) {
    settle_roms_depths(source, field, ranks, table);
  }
}

void locate_identities(const ObservationFile& source, const StateField& field,
                       const ObservationContext& context, ObservationTable& table) {
  if (source.settings.superobservation_cell || table.members > 0) {
    source.reject("file", "identity observations take neither superobservations nor equivalents");
  }
  if (context.stored.empty())
    source.reject("file", "only `covey analyse` reads identity observations");
  Index first = 0;
  Index total = 0;
  const StoredField* own = nullptr;
  for (const StoredField& stored : context.stored) {
    if (stored.name == field.name) own = &stored;
    total += stored.size();
    if (own == nullptr) first = total;
  }
  if (own == nullptr) source.reject("variable", "identity observations need an analysed variable");
  table.remarks.note(
      fmt::format("identity observations {} to {} are of {}, by the order of ensemble.variables",
                  first + 1, first + own->size(), field.name));
  table.remarks.tally("identity observations are of other variables") +=
      Index(std::erase_if(table.records, [&](const ObservationRecord& record) {
        if (!(record.x < double(total)) || record.x != std::floor(record.x)) {
          source.reject("file", fmt::format("{} observes element {} of a state of {}", source.path,
                                            record.x + 1, total));
        }
        return record.x < double(first) || record.x >= double(first + own->size());
      }));
  for (ObservationRecord& record : table.records) {
    Index rest = Index(record.x) - first;
    std::array<Index, 3> at{};
    for (const int axis : own->fastest_first) {
      at.at(axis) = rest % own->sizes.at(axis);
      rest /= own->sizes.at(axis);
    }
    record.x = double(at[0] + own->sizes[0] * (at[1] + own->sizes[1] * at[2]));
  }
}

}  // namespace covey
