#include "framework/observations/operator_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "framework/base/text.hpp"
#include "framework/state/field_checks.hpp"

namespace covey {
namespace {

bool has(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

/// "eastward" or "northward" for such a standard name, or else nothing.
std::string true_component(const std::string& name) {
  for (const char* way : {"eastward", "northward"}) {
    if (has(name, way) && !has(name, "grid_")) return way;
  }
  return "";
}

/// How CF, WRF and ROMS name the components along x and y.
constexpr std::array<std::array<std::string_view, 2>, 5> along_grid{
    {{"x_wind", "y_wind"},
     {"x_velocity", "y_velocity"},
     {"grid_eastward", "grid_northward"},
     {"x-wind", "y-wind"},
     {"u-momentum", "v-momentum"}}};

/// The fields along x and y of which `field` is one, with an empty name for a partner that is not
/// there or not alone; nothing if its file does not call it a component.
std::vector<std::string> components_of(const StateField& field,
                                       const std::vector<StateField>& fields) {
  for (const auto& words : along_grid) {
    for (const int axis : {0, 1}) {
      std::string partner = lower_case(field.quantity);
      const std::size_t at = partner.find(words.at(axis));
      if (at == std::string::npos) continue;
      partner.replace(at, words.at(axis).size(), words.at(1 - axis));
      const auto fits = [&](const StateField& other) {
        return lower_case(other.quantity) == partner && other.levels() == field.levels();
      };
      std::vector<std::string> names(2);
      names[axis] = field.name;
      if (std::ranges::count_if(fields, fits) == 1)
        names[1 - axis] = std::ranges::find_if(fields, fits)->name;
      return names;
    }
  }
  return {};
}

/// Collective.
bool is_curvilinear(const StateField& field, const Communicator& ranks) {
  return ranks.any(std::ranges::any_of(field.blocks, [](const Field& block) {
    return !block.point_x.empty() && global_extent(block.y) > 1;
  }));
}

}  // namespace

std::string units_of_equivalents(const ObservationFileSettings& settings, const StateField& field) {
  if (settings.observe.units) return *settings.observe.units;
  if (settings.observe.name != "layer-integral") return field.units;
  const VerticalCoordinate* named = field.vertical.measuring({"z", settings.z_units.value_or("")});
  const std::string& length =
      (settings.z_units && named != nullptr ? *named : field.vertical).meaning.units;
  return field.units.empty() || length.empty() ? "" : fmt::format("({}) ({})", field.units, length);
}

void choose_operator(const ObservationFile& source, const StateField& field,
                     const ObservationContext& context, const Communicator& ranks,
                     Observations& set) {
  const auto tell = [&](Severity severity, const std::string& message) {
    if (message.empty() || !ranks.root() || !context.log) return;
    context.log(severity, fmt::format("observations {}: {}", set.name, message));
  };
  const OperatorSettings& settings = source.settings.observe;
  set.recipe = settings.recipe;
  set.vertical_radius = settings.vertical_radius;
  std::vector<std::string>& components = set.recipe.components;
  std::string name = settings.name;
  const std::string way = true_component(lower_case(set.stated.standard_name));
  if (name.empty() && !components.empty()) {
    if (way.empty()) source.reject("components", "expected `operator` to say which is observed");
    name = way;
  } else if (name.empty() && !way.empty() && set.operator_name == "interpolation" &&
             true_component(lower_case(field.quantity)).empty() && is_curvilinear(field, ranks)) {
    if (!components_of(field, context.fields).empty()) {
      name = way;
    } else {
      tell(Severity::warning,
           fmt::format("they are {}, and {} may lie along its curvilinear grid; set {} if it "
                       "does, and {} = \"interpolation\" if not",
                       way, field.name, source.key("components"), source.key("operator")));
    }
  }
  if (name == "eastward" || name == "northward") {
    if (components.empty()) components = components_of(field, context.fields);
    if (components.empty() || components[0].empty() || components[1].empty()) {
      source.reject("variable",
                    fmt::format("the {} component needs those along both axes of the grid; "
                                "expected {} to name them",
                                name, source.key("components")));
    }
    tell(Severity::information,
         fmt::format("{} and {} are turned {}", components[0], components[1], name));
  }
  if (!name.empty() && set.operator_name != "interpolation")
    source.reject("operator", "the file's equivalents take the place of an operator");
  if (!name.empty()) set.operator_name = name;
  tell(Severity::information, place_vertically(source, field, context, ranks, set));
}

}  // namespace covey
