#include "framework/stages/set_rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/observations/operators/operator.hpp"

namespace covey {

const FieldRule* SetRules::rule_of(const std::string& field) const {
  const auto found = std::ranges::find_if(fields_.all(), [&](const FieldRule& rule) {
    return variable_of_field(rule.name) == variable_of_field(field);
  });
  return found == fields_.all().end() ? nullptr : &*found;
}

void SetRules::tell_once(Severity severity, const std::string& message) {
  if (log_ && told_.insert(message).second) log_(severity, message);
}

void SetRules::apply(std::vector<Observations>& sets) {
  for (Observations& set : sets) {
    if (const auto given = settings_.sets.find(set.name); given != settings_.sets.end()) {
      if (set.methods != SetMethods()) {
        throw InputError(fmt::format(
            "observations {0}: its table and [sets.{0}] both choose methods; keep them in one",
            set.name));
      }
      set.methods = given->second;
      seen_.insert(set.name);
    }
    for (double& error : set.errors) error *= set.methods.error_factor;
    if (settings_.analysis.by_value.modulated() && set.vertical_radius > 0 &&
        std::isfinite(set.vertical_radius)) {
      throw InputError(fmt::format(
          "observations {}: getkf tapers between levels, so a set has no vertical_radius",
          set.name));
    }
    if (needs_whole_state(settings_) && set.operator_name != "callback" &&
        !operator_kind(set.operator_name).reads_states_alone) {
      throw InputError(fmt::format(
          "observations {}: getkf and El Gharamti's inflation apply the operator to altered "
          "members, so they cannot use equivalents that were computed beforehand",
          set.name));
    }
  }
  for (const auto& [name, methods] : settings_.sets) {
    if (seen_.contains(name)) continue;
    tell_once(Severity::warning,
              fmt::format("[sets.{}]: no set of observations has had this name so far", name));
  }
}

Transformation SetRules::transformation_of(const Observations& set) {
  const bool named = !set.methods.like.empty();
  if (named && set.methods.like != "none" && rule_of(set.methods.like) == nullptr) {
    throw InputError(
        fmt::format("observations {}: like = \"{}\": expected the name of a field that is "
                    "analysed, or \"none\"",
                    set.name, set.methods.like));
  }
  const FieldRule* rule = rule_of(named ? set.methods.like : set.field());
  const std::string& how = set.operator_name;
  const bool averages = how == "interpolation" || how == "selection" || how == "layer-mean";
  if (rule != nullptr && (named || averages)) return rule->transformation();

  // What another operator computes is not known. A user's own for a state of one field most likely
  // computes that field.
  const auto transformed = std::ranges::find_if(fields_.all(), &FieldRule::transformed);
  if (rule == nullptr && transformed != fields_.all().end()) rule = &*transformed;
  if (named || !set.assimilate || rule == nullptr || !rule->transformed()) return {};
  const bool alike = how == "callback" && fields_.all().size() == 1;
  tell_once(Severity::warning,
            fmt::format("observations {0}: what its operator computes is {1} like {2}; set "
                        "sets.{0}.like to \"{2}\" or \"none\"",
                        set.name, alike ? "transformed" : "not transformed",
                        variable_of_field(rule->name)));
  return alike ? rule->transformation() : Transformation();
}

}  // namespace covey
