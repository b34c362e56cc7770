#include "framework/analysis/vertical_scales.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/analysis/problem.hpp"

namespace covey {
namespace {

using Measure = Vertical::Measure;

constexpr double infinity = std::numeric_limits<double>::infinity();

const FieldLocalization& options_of(const Localization& localization, const std::string& field) {
  static const FieldLocalization none;
  const auto found = localization.fields.find(variable_of_field(field));
  return found == localization.fields.end() ? none : found->second;
}

/// The smaller of a set's and a field's own radii, or else the common one. Either can switch the
/// taper off.
double radius_for(const Localization& localization, double of_set, double of_field) {
  if (std::isinf(of_set) || std::isinf(of_field)) return infinity;
  if (of_set > 0 && of_field > 0) return std::min(of_set, of_field);
  const double own = std::max(of_set, of_field);
  return own > 0 ? own : localization.vertical_radius > 0 ? localization.vertical_radius : infinity;
}

bool has_own_levels(const Localization& localization, const FieldRows& field) {
  const FieldLocalization& options = options_of(localization, field.name);
  return field.analysed && !field.parameter && !field.vertical.absent() && !options.z &&
         !options.surface;
}

/// The field whose level at the surface stands for the surface of `field`.
const FieldRows& surface_source(const Layout& layout, const Localization& localization,
                                const FieldRows& field) {
  for (const bool same_grid : {true, false}) {
    for (const FieldRows& other : layout.fields()) {
      const bool fits = same_grid ? other.grid == field.grid : !other.vertical.varies();
      if (fits && other.levels > 1 && has_own_levels(localization, other) &&
          other.vertical.meaning.towards_surface())
        return other;
    }
  }
  throw InputError(fmt::format(
      "{0} is to lie at the surface, but no field on its grid has depths, heights or pressures "
      "that tell where that is; expected fields.{0}.z in place of `surface`",
      field.name));
}

bool may_change(const ObservationSet& set, const FieldRows& field) {
  return set.assimilate && (set.updates.empty() || std::ranges::count(set.updates, field.name) > 0);
}

}  // namespace

bool tapers_vertically(const Localization& localization, const ObservationSet& set) {
  if (localization.radius == 0 || std::isinf(set.vertical_radius)) return false;
  return set.vertical_radius > 0 || localization.vertical_radius > 0 ||
         std::ranges::any_of(localization.fields, [](const auto& field) {
           return field.second.vertical_radius > 0 && field.second.vertical_radius < infinity;
         });
}

void prepare_vertical_taper(const Layout& layout, const Localization& localization,
                            Observations& set) {
  set.vertical.tapered = set.assimilate && tapers_vertically(localization, set);
  const auto field = std::ranges::find(layout.fields(), set.field(), &FieldRows::name);
  if (!set.vertical.tapered || field == layout.fields().end()) return;
  const FieldLocalization& options = options_of(localization, field->name);
  if (options.z) {
    set.vertical.tapered = false;
  } else if (options.surface || (set.surface && field->levels == 1)) {
    set.vertical.surface_of = surface_source(layout, localization, *field).name;
  }
}

double VerticalScales::Scale::operator()(double z) const {
  return logarithmic ? std::log(factor * z) : factor * z;
}

VerticalScales::VerticalScales(const Layout& layout, const Localization& localization,
                               const std::vector<ObservedSet>& sets)
    : layout_(layout), localization_(localization), sets_(sets) {
  const auto tapers = [&](const ObservedSet& one) {
    return tapers_vertically(localization, one.set);
  };
  if (std::ranges::none_of(sets, tapers)) return;
  choose_references();
  for (const ObservedSet& observed : sets) {
    of_sets_.push_back(scale_of(observed.set));
    const std::optional<double>& z = options(observed.set.field()).z;
    fixed_z_.push_back(z ? of_sets_.back()(*z) : std::nan(""));
  }
  for (const FieldRows& field : layout.fields()) {
    if (field.analysed && !field.parameter && !of_fields_.contains(field.name)) add_field(field);
  }
}

const FieldLocalization& VerticalScales::options(const std::string& field) const {
  return options_of(localization_, field);
}

void VerticalScales::choose_references() {
  const Vertical& stated = localization_.vertical_units;
  main_kind_ = stated.measure();
  for (const FieldRows& field : layout_.fields()) {
    if (!has_own_levels(localization_, field) || std::isinf(options(field.name).vertical_radius))
      continue;
    const Vertical& meaning = field.vertical.meaning;
    const Measure kind = meaning.measure();
    if (kind == Measure::unknown) continue;
    if (main_kind_ == Measure::unknown) main_kind_ = kind;
    Vertical& reference = references_.try_emplace(kind, meaning).first->second;
    const bool named = kind == stated.measure();
    if (named && !stated.units.empty()) reference.units = stated.units;
    if (named || std::abs(std::abs(vertical_factor(meaning, reference)) - 1) < 1e-12) continue;
    throw InputError(fmt::format(
        "the levels of {} are in {} and others in {}, so a vertical_radius could be in either; "
        "expected localization.vertical_units",
        field.name, meaning.units, reference.units));
  }
  if (!references_.empty() && !references_.contains(main_kind_)) {
    throw InputError(
        fmt::format("localization.vertical_units measures something else than the levels, whose {}",
                    references_.begin()->second.description()));
  }
  references_.try_emplace(main_kind_, stated);
}

VerticalScales::Scale VerticalScales::scale_of(const Vertical& meaning) const {
  Scale scale{meaning, meaning.measure()};
  if (scale.kind == Measure::unknown) scale.kind = main_kind_;
  if (const auto reference = references_.find(scale.kind); reference != references_.end()) {
    scale.factor = vertical_factor(meaning, reference->second);
  }
  scale.logarithmic = localization_.log_pressure && scale.kind == Measure::pressure;
  return scale;
}

VerticalScales::Scale VerticalScales::scale_of(const Observations& set) const {
  if (options(set.field()).z) return scale_of(references_.at(main_kind_));
  if (set.vertical.meaning) return scale_of(*set.vertical.meaning);
  const auto field = std::ranges::find(layout_.fields(), set.field(), &FieldRows::name);
  return scale_of(field == layout_.fields().end() ? Vertical{} : field->vertical.meaning);
}

void VerticalScales::add_field(const FieldRows& field) {
  const FieldLocalization& own = options(field.name);
  Tapered tapered{.source = &field, .at_surface = own.surface, .z = own.z};
  for (const ObservedSet& observed : sets_) {
    tapered.radii.push_back(
        may_change(observed.set, field)
            ? radius_for(localization_, observed.set.vertical_radius, own.vertical_radius)
            : infinity);
  }
  if (std::ranges::min(tapered.radii) == infinity) return;
  if (own.surface) tapered.source = &surface_source(layout_, localization_, field);
  if (!own.z && tapered.source->vertical.absent()) {
    if (field.levels == 1) return;
    throw InputError(
        fmt::format("localization.vertical_radius is set, but the levels of {} have no coordinates",
                    field.name));
  }
  tapered.scale = scale_of(own.z ? references_.at(main_kind_) : tapered.source->vertical.meaning);
  for (Index set = 0; set < std::ssize(sets_); ++set) {
    if (tapered.radii[set] < infinity) check_pair(field, tapered, set);
  }
  of_fields_.emplace(field.name, std::move(tapered));
}

void VerticalScales::check_pair(const FieldRows& field, const Tapered& tapered, Index set) {
  const Observations& observations = sets_[set].set;
  if (!sets_[set].has_z && std::isnan(fixed_z_[set])) return;
  const Scale& scale = tapered.scale;
  const auto refuse = [&](const std::string& reason) {
    throw InputError(fmt::format("the vertical_radius of observations {} cannot act on {}: {}",
                                 observations.name, field.name, reason));
  };
  if (!observations.vertical.doubt.empty()) refuse(observations.vertical.doubt);
  const bool in_labels = !scale.meaning.physical() && scale.kind == of_sets_[set].kind &&
                         !observations.surface && observations.recipe.level == 0;
  if (!tapered.z && !in_labels && !tapered.source->vertical.doubt.empty())
    refuse(tapered.source->vertical.doubt);
  if (scale.kind != of_sets_[set].kind && scale.kind != Measure::unknown) {
    refuse(fmt::format(
        "their {0}, and its {1}; expected fields.{2}.surface or fields.{2}.z to place it, "
        "fields.{2}.vertical_radius = 0 to leave it untapered, or the set's `updates` without it",
        of_sets_[set].meaning.description(), scale.meaning.description(), field.name));
  }
  if (observations.vertical_radius > 0 || options(field.name).vertical_radius > 0) return;
  if (localization_.vertical_units != Vertical{} && scale.kind != main_kind_) {
    refuse(
        fmt::format("its {}, unlike localization.vertical_units; expected fields.{}.vertical_"
                    "radius in its own units",
                    scale.meaning.description(), field.name));
  }
  if (!shared_radius_) shared_radius_ = scale;
  if (shared_radius_->kind == scale.kind) return;
  refuse(fmt::format(
      "its {}, and localization.vertical_radius also serves where {}; expected fields.{}.vertical_"
      "radius",
      scale.meaning.description(), shared_radius_->meaning.description(), field.name));
}

void VerticalScales::place(const FieldRows& field, Index level, LevelGroup& group) const {
  const auto found = of_fields_.find(field.name);
  if (found == of_fields_.end()) return;
  const Tapered& tapered = found->second;
  const FieldRows& source = *tapered.source;
  const int towards = tapered.at_surface ? *source.vertical.meaning.towards_surface() : 0;
  const auto at_level = [&](const double* z, Index stride) {
    if (!tapered.at_surface) return tapered.scale(z[level * stride]);
    const double last = z[(source.levels - 1) * stride];
    return tapered.scale(first_at_surface(towards, z[0], last) ? z[0] : last);
  };
  group.vertical_radii = tapered.radii;
  if (tapered.z || !source.vertical.varies()) {
    group.z = tapered.z ? tapered.scale(*tapered.z) : at_level(source.vertical.levels.data(), 1);
    return;
  }
  auto& columns = columns_[{source.mean_z.get(), tapered.at_surface ? -1 : level}];
  if (!columns) {
    const Index points = layout_.grid_of(source).points();
    if (std::ssize(*source.mean_z) != points * source.levels) {
      throw Error("the mean of the vertical coordinate has not been taken");
    }
    std::vector<double> z(points);
    for (Index point = 0; point < points; ++point)
      z[point] = at_level(source.mean_z->data() + point, points);
    columns = std::make_shared<const std::vector<double>>(std::move(z));
  }
  group.column_z = columns;
}

double VerticalScales::z_of(Index set, Index observation) const {
  if (of_sets_.empty()) return std::nan("");
  const std::vector<double>& z = sets_[set].set.z;
  return std::isnan(fixed_z_[set]) && !z.empty() ? of_sets_[set](z[observation]) : fixed_z_[set];
}

double VerticalScales::radius_between(Index changing, Index changed) const {
  if (of_sets_.empty() || of_sets_[changing].kind != of_sets_[changed].kind) return infinity;
  return radius_for(localization_, sets_[changing].set.vertical_radius,
                    options(sets_[changed].set.field()).vertical_radius);
}

}  // namespace covey
