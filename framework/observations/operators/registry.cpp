// The table of observation operators.
#include "framework/observations/operators/operator.hpp"

namespace covey {

using Table = std::map<std::string, OperatorKind>;

/// Each line declares a function of an operator's own file, and enters its result.
static Table all_operators() {
  Table all;
#define COVEY_OPERATOR(name, function) \
  extern OperatorKind function();      \
  all[name] = function()
  COVEY_OPERATOR("callback", callback_operator);
  COVEY_OPERATOR("equivalents", equivalents_operator);
  COVEY_OPERATOR("selection", linear_operator);
  COVEY_OPERATOR("interpolation", interpolation_operator);
  COVEY_OPERATOR("expression", expression_operator);
  COVEY_OPERATOR("eastward", eastward_operator);
  COVEY_OPERATOR("northward", northward_operator);
  COVEY_OPERATOR("layer-mean", layer_mean_operator);
  COVEY_OPERATOR("layer-integral", layer_integral_operator);
  COVEY_OPERATOR("level-sum", level_sum_operator);
  return all;
}

const OperatorKind& operator_kind(const std::string& name) {
  static const Table kinds = all_operators();
  const auto found = kinds.find(name);
  if (found == kinds.end()) throw InputError("no observation operator is named " + name);
  return found->second;
}

}  // namespace covey
