#include "framework/observations/operands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/expression.hpp"

namespace covey {

std::vector<std::string> operands_of(const Observations& set) {
  if (set.field().empty()) return {};
  std::vector<std::string> names = set.recipe.components;
  if (!set.recipe.expression.empty()) names = Expression(set.recipe.expression).names();
  names.push_back(set.field());
  return names;
}

void recognize_expression(const Layout& layout, Observations& set) {
  auto* interpolation = std::get_if<Interpolation>(&set.observe);
  if (interpolation == nullptr || !looks_like_expression(interpolation->field) ||
      std::ranges::count(layout.fields(), interpolation->field, &FieldRows::name) > 0)
    return;
  try {
    const Expression expression(interpolation->field);
    // The set's z is meant as that of the first field with levels.
    const auto deep = std::ranges::find_if(
        expression.names(), [&](const std::string& name) { return layout.field(name).levels > 1; });
    set.recipe.expression = interpolation->field;
    interpolation->field = deep == expression.names().end() ? expression.names()[0] : *deep;
    set.operator_name = std::string("expression");
    set.vertical.meaning = layout.field(interpolation->field).vertical.meaning;
  } catch (const InputError& error) {
    throw InputError(fmt::format("observations {}: {}", set.name, error.what()));
  }
}

bool is_linear(const OperatorRecipe& recipe) {
  return recipe.expression.empty() || Expression(recipe.expression).factors();
}

}  // namespace covey
