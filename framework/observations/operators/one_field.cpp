// The operators that sample one field: interpolation in each member's own column, and layer means,
// integrals and sums. And the one that gives an observation's z.
#include <cmath>

#include "framework/observations/operators/samples.hpp"

namespace covey {
namespace {

using Take = ColumnRule::Take;

class OneField : public SampledOperator {
 public:
  OneField(OperatorContext& context, const Observations& set, Take take)
      : SampledOperator(context, set) {
    sample(rule(set.field(), take));
  }
};

class Position : public SampledOperator {
 public:
  Position(OperatorContext& context, const Observations& set) : SampledOperator(context, set) {
    ColumnRule of_z = rule(set.field());
    of_z.gives_z = true;
    sample(of_z);
  }
};

/// Whether the set's z is another than that of the field's first coordinate.
bool has_other_z(const FieldRows& field, const Observations& set) {
  return field.levels > 1 &&
         (set.surface || set.recipe.level != 0 ||
          set.vertical.meaning.value_or(field.vertical.meaning) != field.vertical.meaning);
}

template <Take How>
std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  return std::make_unique<OneField>(context, observed.set, How);
}

/// Levels that are the same in all columns and members have fixed weights.
std::unique_ptr<Operator> interpolate(OperatorContext& context, const ObservedSet& observed) {
  const Observations& set = observed.set;
  const FieldRows& field = context.layout.field(set.field());
  const bool by_column = has_other_z(field, set) ||
                         (field.levels > 1 && (field.vertical.varies() || set.recipe.log_pressure));
  return (by_column ? make<Take::at_z> : operator_kind("selection").make)(context, observed);
}

}  // namespace

OperatorKind interpolation_operator() { return {interpolate}; }
OperatorKind layer_mean_operator() { return {make<Take::layer_mean>}; }
OperatorKind layer_integral_operator() { return {make<Take::layer_integral>}; }
OperatorKind level_sum_operator() { return {make<Take::level_sum>}; }

std::unique_ptr<Operator> make_position(OperatorContext& context, const ObservedSet& observed) {
  const Observations& given = observed.set;
  if (!given.vertical.tapered || given.field().empty()) return nullptr;
  const FieldRows& field = context.layout.field(given.field());
  const auto* selection = std::get_if<Selection>(&given.observe);
  const bool selects_z = selection != nullptr && field.vertical.varies() && !observed.has_z;
  const bool placed = observed.has_z || given.surface || given.recipe.level != 0;
  const bool converts = placed && has_other_z(field, given) && !field.vertical.absent();
  if (given.vertical.surface_of.empty() && !selects_z && !converts) return nullptr;

  Observations set = given;
  set.recipe.weights.clear();
  if (!given.vertical.surface_of.empty()) {
    set.observe = Interpolation{given.vertical.surface_of};
    set.surface = true;
    set.recipe.level = 0;
  } else if (selection != nullptr) {
    const Grid& grid = context.layout.grid_of(field);
    set.vertical.meaning = level_numbers();
    set.z.clear();
    for (Index& index : std::get<Selection>(set.observe).indices) {
      const Index level = index / (grid.nx * grid.ny);
      set.z.push_back(double(level));
      index -= level * grid.nx * grid.ny;
    }
  }
  return std::make_unique<Position>(context, set);
}

}  // namespace covey
