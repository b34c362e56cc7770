#include "framework/stages/field_rules.hpp"

#include <algorithm>
#include <cmath>

#include "framework/base/suggest.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/stages/rows.hpp"

namespace covey {

// A member at the bound has no logarithm, and one very near it would swamp the others' spread.
// Both take half the excess of the smallest other member.
void FieldRule::to_filter(std::span<double> members) const {
  if (!logarithmic) return;
  constexpr double near = 1e-6;
  constexpr double log_of_zero = -800;
  for (double& value : members) value -= minimum;
  const double largest = std::ranges::max(members);
  if (largest <= 0) return void(std::ranges::fill(members, log_of_zero));
  double smallest = largest;
  for (const double value : members) {
    if (value > near * largest) smallest = std::min(smallest, value);
  }
  for (double& value : members) {
    value = value > near * largest ? std::log(value) : std::log(smallest) - std::log(2.0);
  }
}

std::vector<double> FieldRule::anomalies(const Ensemble& states, Index row, double scale) const {
  std::vector<double> values(states.members());
  for (Index k = 0; k < states.members(); ++k) values[k] = states.member(k)[row];
  to_filter(values);
  centre(values, scale);
  return values;
}

FieldRules::FieldRules(const Layout& layout, const PipelineSettings& settings, int threads)
    : threads_(threads) {
  std::vector<std::string> names;
  for (const FieldRows& field : layout.fields()) {
    names.push_back(field.name);
    if (!field.analysed) continue;
    const auto given = settings.fields.find(field.name);
    rules_.push_back({given == settings.fields.end() ? FieldSettings() : given->second, field.name,
                      field.rows()});
  }
  for (const auto& [name, field] : settings.fields) {
    if (std::ranges::count(names, name) > 0) continue;
    settings.origin.reject(field.first_key,
                           "no field has this name: " + expected_one_of(name, names));
  }
}

void FieldRules::to_filter(Ensemble& ensemble, std::span<const float> coverage) const {
  for (const FieldRule& rule : rules_) {
    if (!rule.logarithmic) continue;
    visit_rows(ensemble, rule.rows, coverage, threads_, [&](Index, std::span<double> members) {
      rule.to_filter(members);
      return true;
    });
  }
}

void FieldRules::from_filter(Ensemble& ensemble, std::span<const float> coverage) const {
  for (const FieldRule& rule : rules_) {
    if (!rule.logarithmic) continue;
    visit_rows(ensemble, rule.rows, coverage, threads_, [&](Index, std::span<double> members) {
      for (double& value : members) {
        value = std::min(rule.minimum + std::exp(value), rule.maximum);
        if (std::isfinite(value)) continue;
        throw DivergenceError("the analysis of the logarithm of " + rule.name +
                              " has overflowed; give the field a maximum");
      }
      return true;
    });
  }
}

Index FieldRules::bound(Ensemble& ensemble, std::span<const float> coverage) const {
  Index moved = 0;
  for (const FieldRule& rule : rules_) {
    if (!rule.bounded()) continue;
    for (Index k = 0; k < ensemble.members(); ++k) {
      for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
        double& value = ensemble.member(k)[row];
        if ((value >= rule.minimum && value <= rule.maximum) || coverage[row] == 0) continue;
        value = std::clamp(value, rule.minimum, rule.maximum);
        ++moved;
      }
    }
  }
  return moved;
}

std::vector<StateField> with_parameters(std::vector<StateField> fields,
                                        const PipelineSettings& settings) {
  for (StateField& field : fields) {
    const auto given = settings.fields.find(field.name);
    if (given != settings.fields.end())
      field.parameter = given->second.parameter.value_or(field.parameter);
  }
  return fields;
}

}  // namespace covey
