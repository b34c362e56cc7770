#include "framework/stages/field_rules.hpp"

#include <algorithm>
#include <cmath>

#include "framework/algebra/marginal.hpp"
#include "framework/base/suggest.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/stages/rows.hpp"

namespace covey {

std::vector<double> FieldRule::anomalies(const Ensemble& states, Index row, double scale) const {
  std::vector<double> values(states.members());
  for (Index k = 0; k < states.members(); ++k) values[k] = states.member(k)[row];
  Marginal marginal;
  marginal.fit(transformation(), values);
  marginal.to_filter(values);
  centre(values, scale);
  return values;
}

FieldRules::FieldRules(const Layout& layout, const PipelineSettings& settings, int threads)
    : threads_(threads) {
  std::vector<std::string> names;
  for (const FieldRows& field : layout.fields()) {
    names.push_back(variable_of_field(field.name));
    if (!field.analysed) continue;
    const auto given = settings.fields.find(names.back());
    rules_.push_back({given == settings.fields.end() ? FieldSettings() : given->second, field.name,
                      field.rows()});
  }
  for (const auto& [name, field] : settings.fields) {
    if (std::ranges::count(names, name) > 0) continue;
    settings.origin.reject(field.first_key,
                           "no field has this name: " + expected_one_of(name, names));
  }
}

FieldRules::Forecast FieldRules::to_filter(Ensemble& ensemble,
                                           std::span<const float> coverage) const {
  Forecast forecast;
  for (const FieldRule& rule : rules_) {
    const Index rows = rule.transform == Transformation::Kind::anamorphosis ? rule.rows.size() : 0;
    forecast.emplace_back(rows, ensemble.members()).assign(ensemble.view(rule.rows.begin, rows));
    if (!rule.transformed()) continue;
    visit_rows(ensemble, rule.rows, coverage, threads_,
               [&, marginal = Marginal()](Index, std::span<double> members) mutable {
                 marginal.fit(rule.transformation(), members);
                 marginal.to_filter(members);
                 return true;
               });
  }
  return forecast;
}

void FieldRules::from_filter(Ensemble& ensemble, std::span<const float> coverage,
                             const Forecast& forecast) const {
  for (std::size_t r = 0; r < rules_.size(); ++r) {
    const FieldRule& rule = rules_[r];
    if (!rule.transformed()) continue;
    const auto map_back =
        [&, marginal = Marginal(),
         before = std::vector<double>(forecast[r].rows() > 0 ? ensemble.members() : 0)](
            Index row, std::span<double> members) mutable {
          for (Index k = 0; k < std::ssize(before); ++k)
            before[k] = forecast[r].member(k)[row - rule.rows.begin];
          marginal.fit(rule.transformation(), before);
          for (double& value : members) {
            value = marginal.from_filter(value);
            if (std::isfinite(value)) continue;
            throw DivergenceError("the analysis of the transform of " + rule.name +
                                  " has overflowed; give the field a maximum");
          }
          return true;
        };
    visit_rows(ensemble, rule.rows, coverage, threads_, map_back);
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
    const auto given = settings.fields.find(variable_of_field(field.name));
    if (given != settings.fields.end())
      field.parameter = given->second.parameter.value_or(field.parameter);
  }
  return fields;
}

}  // namespace covey
