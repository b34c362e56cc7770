#include "framework/stages/field_rules.hpp"

#include <cmath>

#include "framework/base/suggest.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/stages/rows.hpp"

namespace covey {
namespace {

std::string key_of(const std::string& field, const char* rule) {
  return "fields." + field + "." + rule;
}

}  // namespace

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

FieldRules::FieldRules(const Layout& layout, const Config& config, int threads)
    : layout_(layout), threads_(threads) {
  std::vector<std::string> names;
  for (const FieldRows& field : layout.fields()) names.push_back(field.name);
  constexpr std::string_view table = "fields.";
  for (const std::string& key : config.keys(table)) {
    const std::string name = key.substr(table.size(), key.rfind('.') - table.size());
    if (std::ranges::count(names, name) > 0) continue;
    config.reject(key, "no field has this name: " + expected_one_of(name, names));
  }
  for (const FieldRows& field : layout.fields()) {
    FieldRule& rule = rules_.emplace_back(FieldRule{.rows = layout.rows_of(field)});
    const auto given = [&](const char* name, double otherwise) {
      return config.has(key_of(field.name, name)) ? config.number(key_of(field.name, name))
                                                  : otherwise;
    };
    const std::string transform = key_of(field.name, "transform");
    rule.logarithmic = config.has(transform) && config.text(transform) == "log";
    rule.minimum = given("minimum", rule.logarithmic ? 0 : rule.minimum);
    rule.maximum = given("maximum", rule.maximum);
    rule.noise = given("noise", 0);
    if (rule.maximum <= rule.minimum) {
      config.reject(key_of(field.name, "maximum"), "expected a value above the field's minimum");
    }
  }
}

bool FieldRules::any_bounded() const { return std::ranges::any_of(rules_, &FieldRule::bounded); }

bool FieldRules::any_noise() const {
  return std::ranges::any_of(rules_, [](const FieldRule& rule) { return rule.noise > 0; });
}

void FieldRules::to_filter(Ensemble& ensemble, std::span<const float> reach) const {
  for (const FieldRule& rule : rules_) {
    if (!rule.logarithmic) continue;
    visit_rows(ensemble, rule.rows, reach, threads_, [&](Index, std::span<double> members) {
      rule.to_filter(members);
      return true;
    });
  }
}

void FieldRules::from_filter(Ensemble& ensemble, std::span<const float> reach) const {
  for (std::size_t f = 0; f < rules_.size(); ++f) {
    const FieldRule& rule = rules_[f];
    if (!rule.logarithmic) continue;
    visit_rows(ensemble, rule.rows, reach, threads_, [&](Index, std::span<double> members) {
      for (double& value : members) {
        value = std::min(rule.minimum + std::exp(value), rule.maximum);
        if (std::isfinite(value)) continue;
        throw DivergenceError("the analysis of the logarithm of " + layout_.fields()[f].name +
                              " has overflowed; give the field a maximum");
      }
      return true;
    });
  }
}

Index FieldRules::bound(Ensemble& ensemble, std::span<const float> reach) const {
  Index moved = 0;
  for (const FieldRule& rule : rules_) {
    if (!rule.bounded()) continue;
    for (Index k = 0; k < ensemble.members(); ++k) {
      for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
        double& value = ensemble.member(k)[row];
        if ((value >= rule.minimum && value <= rule.maximum) || reach[row] == 0) continue;
        value = std::clamp(value, rule.minimum, rule.maximum);
        ++moved;
      }
    }
  }
  return moved;
}

std::vector<Field> with_parameters(std::vector<Field> fields, const Config& config) {
  for (Field& field : fields) {
    const std::string key = key_of(field.name, "parameter");
    if (config.has(key)) field.parameter = config.flag(key);
  }
  return fields;
}

}  // namespace covey
