// The observations' z, in a vertical coordinate of the observed field.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/base/text.hpp"
#include "framework/observations/operator_choice.hpp"
#include "framework/observations/positions.hpp"

namespace covey {
namespace {

using Measure = Vertical::Measure;

/// The coordinate that z is compared with. For a field without levels that is one of the same kind
/// in another field, for localization; null if there is none.
const VerticalCoordinate* coordinate_for(const Vertical& z, const StateField& field,
                                         const ObservationContext& context) {
  if (field.levels() > 1) {
    const VerticalCoordinate* same = z.physical() ? field.vertical.measuring(z) : nullptr;
    return same != nullptr ? same : &field.vertical;
  }
  for (const StateField& other : context.fields) {
    const VerticalCoordinate* same = other.vertical.measuring(z);
    if (other.levels() > 1 && z.physical() && same != nullptr) return same;
  }
  return nullptr;
}

double factor_to(const ObservationFile& source, const Vertical& given,
                 const VerticalCoordinate& wanted) {
  const ObservationFileSettings& settings = source.settings;
  if (!wanted.doubt.empty() && wanted.meaning.physical()) throw InputError(wanted.doubt);
  if (!wanted.doubt.empty() && given.physical())
    throw InputError(fmt::format("{}, and {}", wanted.meaning.description(), wanted.doubt));
  if (settings.z_units && wanted.meaning.units.empty() && given.physical()) {
    source.reject("z_units",
                  "the variable has no levels with units to convert them to; grid.z_units can "
                  "state those");
  }
  try {
    return vertical_factor(given, wanted.meaning);
  } catch (const InputError& error) {
    source.reject(settings.z_units ? "z_units" : "file",
                  fmt::format("{}; expected the model's kind of vertical coordinate, which {} can "
                              "state, or grid.z with one of their kind",
                              error.what(), source.key("z_units")));
  }
}

/// In metres, from a sea pressure in dbar and a latitude in degrees: Fofonoff and Millard (1983),
/// chapter 4.
double depth_at_pressure(double p, double latitude) {
  const double x = std::pow(std::sin(latitude * std::numbers::pi / 180), 2);
  const double gravity = 9.780318 * (1 + (5.2788e-3 + 2.36e-5 * x) * x) + 1.092e-6 * p;
  return (((-1.82e-15 * p + 2.279e-10) * p - 2.2512e-5) * p + 9.72659) * p / gravity;
}

/// Returns whether z was the sea's pressure, for a model that has lengths only.
bool turn_into_depth(const ObservationFile& source, const StateField& field,
                     const ObservationContext& context, ObservationTable& table) {
  Vertical& given = table.stated.z;
  const Vertical depth{"depth", "m", "down"};
  if (given.measure() != Measure::pressure || !given.below_surface()) return false;
  const auto has = [&](const Vertical& z) {
    const VerticalCoordinate* found = coordinate_for(z, field, context);
    return found != nullptr && found->meaning.measure() == z.measure();
  };
  const bool bare = field.levels() > 1 && field.vertical.meaning.measure() == Measure::unknown;
  if (has(given) || (!has(depth) && !(bare && !source.settings.z_units))) return false;
  const double in_decibars = vertical_factor(given, {"", "dbar"});
  for (ObservationRecord& record : table.records)
    record.z = depth_at_pressure(in_decibars * record.z, source.spherical ? record.y : 45);
  given = depth;
  return true;
}

/// Whether all that a z without units says is that it is the model's own.
bool is_bare(const Vertical& z) { return z.units.empty() && z.measure() != Measure::length; }

bool names_sea_surface(const std::string& standard_name) {
  const std::string name = lower_case(standard_name);
  return name.starts_with("sea_surface_") || has_word("sst sss analysed_sst", name) ||
         (name.starts_with("surface_") && name.find("sea_water") != std::string::npos);
}

/// Decides what needs all of a set's z. Everything is collective.
class Placement {
 public:
  Placement(const ObservationFile& source, const StateField& field,
            const ObservationContext& context, const Communicator& ranks, Observations& set)
      : source_(source), field_(field), context_(context), ranks_(ranks), set_(set) {}

  std::string place() {
    set_.vertical.meaning = set_.stated.z;
    const std::string& name = set_.operator_name;
    if (name.starts_with("layer-")) return place_layer();
    if (name != "level-sum" && (set_.recipe.level != 0 || at_surface())) return place_on_level();
    if (!is_bare(set_.stated.z)) return "";
    if (finite_ > 0) return place_bare_z();
    set_.vertical.meaning.reset();
    return "";
  }

 private:
  template <class Test>
  Index count(Test test) const {
    return ranks_.reduced(Index(std::ranges::count_if(set_.z, test)), Reduction::sum);
  }

  bool at_surface() const {
    if (const std::optional<bool>& stated = source_.settings.observe.surface) return *stated;
    if (set_.stated.surface) return true;
    return field_.levels() > 1 && names_sea_surface(set_.stated.standard_name) &&
           !set_.stated.z_is_index && count([](double z) { return std::abs(z) > 0; }) == 0;
  }

  std::string place_on_level() {
    set_.z.clear();
    set_.vertical.meaning.reset();
    if (set_.recipe.level != 0) return "";
    const VerticalCoordinate& own = field_.vertical;
    if (field_.levels() > 1 && !own.meaning.towards_surface() && !own.levels.empty() &&
        (own.meaning.measure() == Measure::unknown || !own.doubt.empty()) &&
        names_sea_surface(set_.stated.standard_name)) {
      // Depths without units, and s, are 0 at the sea's surface.
      set_.recipe.level = first_at_surface(0, own.levels.front(), own.levels.back()) ? 1 : -1;
      return fmt::format("they observe the {} level of {}, whose z is nearest to 0",
                         set_.recipe.level > 0 ? "first" : "last", field_.name);
    }
    set_.surface = true;
    if (field_.levels() == 1) return "";
    return fmt::format("they observe the level of {} that is nearest to the surface", field_.name);
  }

  std::string place_layer() {
    const ObservationFileSettings& settings = source_.settings;
    const Vertical given{"layer", settings.z_units.value_or(""), settings.z_positive.value_or("")};
    if (field_.levels() == 1) source_.reject("operator", "the variable has no levels");
    const VerticalCoordinate& wanted = *coordinate_for(given, field_, context_);
    const double factor = factor_to(source_, given, wanted);
    const bool in_sea = wanted.meaning.measure() == Measure::length &&
                        wanted.meaning.below_surface() && wanted.meaning.direction() != 0;
    std::vector<double>& layer = set_.recipe.layer;
    for (double& end : layer)
      end = in_sea ? -wanted.meaning.direction() * std::abs(factor * end) : factor * end;
    if (!layer.empty()) {
      set_.z.assign(set_.values.size(), (layer[0] + layer[1]) / 2);
    } else if (set_.stated.z != wanted.meaning && !is_bare(set_.stated.z)) {
      set_.z.clear();
    }
    set_.vertical.meaning = wanted.meaning;
    return "";
  }

  std::string place_bare_z() {
    const Vertical& given = set_.stated.z;
    const VerticalCoordinate* wanted = coordinate_for(given, field_, context_);
    if (wanted == nullptr) return "";
    if (given.measure() == Measure::unknown && wanted->varies()) {
      const VerticalCoordinate* labels = wanted->others.empty() ? nullptr : &wanted->others.back();
      if (labels != nullptr && !labels->varies() && lies_among(labels->levels)) {
        wanted = labels;
        if (labels->meaning == level_numbers() && lower_case(given.name) != "level")
          warn_of_numbers();
      } else if (lower_case(given.name) == "level" && wanted->others.empty() &&
                 count([&](double z) { return std::abs(z) > double(field_.levels()); }) == 0) {
        set_.vertical.meaning = level_numbers();
        return "z is taken for the number of a level, from 0";
      }
    }
    if (field_.levels() > 1) {
      const double factor = factor_to(source_, given, *wanted);
      for (double& z : set_.z) z *= factor;
    }
    set_.vertical.meaning = wanted->meaning;
    if (given.measure() == Measure::pressure) doubt_pressures(*wanted);
    if (field_.levels() == 1 || (!field_.vertical.varies() && !given.physical())) return "";
    return fmt::format(
        "z has no units, and is taken for the model's {}{}", wanted->meaning.name,
        wanted->meaning.units.empty() ? "" : fmt::format(" [{}]", wanted->meaning.units));
  }

  void warn_of_numbers() const {
    if (!ranks_.root() || !context_.log) return;
    context_.log(Severity::warning,
                 fmt::format("observations {}: z has no units, and is taken for the number of a "
                             "level; if it is not, set {}",
                             set_.name, source_.key("z_units")));
  }

  /// Whether most z are within one spacing of some levels.
  bool lies_among(const std::vector<double>& levels) const {
    const auto [low, high] = std::ranges::minmax(levels);
    const double margin = (high - low) / double(std::max<Index>(std::ssize(levels) - 1, 1));
    return 2 * count([&](double z) { return z >= low - margin && z <= high + margin; }) > finite_;
  }

  /// No air has more than 1100 hPa, and few observations are all above 11 hPa.
  void doubt_pressures(const VerticalCoordinate& wanted) {
    const Vertical& model = wanted.meaning;
    if (model.measure() != Measure::pressure || model.units.empty() || model.below_surface())
      return;
    const double in_pascals = vertical_factor(model, {"", "Pa"});
    const Index large = count([](double z) { return z > 1100; });
    const bool reaches_down =
        wanted.levels.empty() || in_pascals * std::ranges::max(wanted.levels) > 1100;
    const bool hectopascals = in_pascals == 1 && large == 0 && reaches_down;
    if (!hectopascals && !(in_pascals > 1 && 2 * large > finite_)) return;
    set_.vertical.doubt = fmt::format(
        "the pressures have no units and look like {}, and the levels are in {}; expected {} to "
        "state them",
        hectopascals ? "hPa" : "Pa", model.units, source_.key("z_units"));
    if (field_.levels() > 1) source_.reject("file", set_.vertical.doubt);
  }

  const ObservationFile& source_;
  const StateField& field_;
  const ObservationContext& context_;
  const Communicator& ranks_;
  Observations& set_;
  Index finite_ = count([](double z) { return std::isfinite(z); });
};

}  // namespace

std::string convert_vertical(const ObservationFile& source, const StateField& field,
                             const ObservationContext& context, ObservationTable& table) {
  Vertical& given = table.stated.z;
  if (table.stated.z_is_index) given = level_numbers();
  const OperatorSettings& observe = source.settings.observe;
  const bool unused = observe.surface.value_or(table.stated.surface) || observe.recipe.level != 0;
  if (!table.has_z || unused || table.stated.z_is_index) return "";
  const bool to_depth = turn_into_depth(source, field, context, table);
  if (is_bare(given)) return "";
  const VerticalCoordinate* wanted = coordinate_for(given, field, context);
  if (wanted == nullptr || (field.levels() == 1 && !wanted->doubt.empty())) return "";
  if (!given.physical() && wanted->measuring(given) != nullptr) wanted = wanted->measuring(given);
  const double factor = field.levels() > 1 ? factor_to(source, given, *wanted)
                                           : vertical_factor(given, wanted->meaning);
  for (ObservationRecord& record : table.records) record.z *= factor;
  given = wanted->meaning;
  if (to_depth) return "z is the sea's pressure, and is turned into a depth";
  return factor == 1 ? "" : fmt::format("z is multiplied by {:g} to be the model's", factor);
}

std::string place_vertically(const ObservationFile& source, const StateField& field,
                             const ObservationContext& context, const Communicator& ranks,
                             Observations& set) {
  return Placement(source, field, context, ranks, set).place();
}

}  // namespace covey
