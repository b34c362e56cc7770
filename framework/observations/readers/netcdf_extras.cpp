#include "framework/observations/readers/netcdf_extras.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/netcdf/packing.hpp"
#include "framework/observations/readers/choices.hpp"

namespace covey {

NetcdfSelection::NetcdfSelection(const NetcdfFile& file, const NetcdfCatalogue& catalogue,
                                 const NetcdfSamples& samples, const Offer& observed,
                                 const ObservationFile& source)
    : samples_(samples) {
  const auto types = catalogue.find(catalogue.provider().type_numbers);
  if (types && !observed.name.empty()) {
    conditions_.emplace_back(*types, RowCondition{"", {catalogue.type_number(observed.name)}});
  }
  for (RowCondition condition : source.settings.where) {
    const std::string key = fmt::format("where.{}", condition.column);
    const NetcdfVariable variable = catalogue.named(condition.column, key);
    // A text stands for a number by flag_meanings: CF conventions, section 3.5.
    const auto meanings = words_of(file.text_attribute(variable, "flag_meanings"));
    const auto codes = file.number_attribute(variable, "flag_values");
    for (const std::string& text : variable.numeric() ? condition.texts : decltype(meanings){}) {
      const std::size_t at = std::ranges::find(meanings, text) - meanings.begin();
      const auto number =
          at < std::min(meanings.size(), codes.size()) ? codes[at] : parse_number(text);
      if (!number) {
        source.reject(key, meanings.empty() ? "expected numbers" : expected_one_of(text, meanings));
      }
      condition.numbers.push_back(*number);
    }
    if (variable.storage == Storage::f32) {
      for (double& number : condition.numbers) number = float(number);
    }
    conditions_.emplace_back(variable, std::move(condition));
  }
  for (const auto& [variable, condition] : conditions_) {
    if (samples.joins(variable)) continue;
    file.fail(fmt::format("{} has a dimension that {} has not", variable.name, observed.column));
  }
}

std::vector<bool> NetcdfSelection::of(const SampleBatch& batch) const {
  std::vector<bool> selected(batch.size, true);
  for (const auto& [variable, condition] : conditions_) {
    const std::vector<double> numbers = samples_.numbers(variable, batch);
    std::vector<std::string> texts;
    if (!variable.numeric()) texts = samples_.texts(variable, batch);
    for (Index i = 0; i < batch.size; ++i) {
      if (std::ranges::count(condition.numbers, numbers[i]) > 0) continue;
      if (texts.empty() || std::ranges::count(condition.texts, texts[i]) == 0) selected[i] = false;
    }
  }
  return selected;
}

NetcdfEquivalents::NetcdfEquivalents(const NetcdfFile& file, const NetcdfCatalogue& catalogue,
                                     const NetcdfSamples& samples, std::string units,
                                     const ObservationFile& source)
    : samples_(samples) {
  constexpr std::string_view key = "columns.equivalents";
  const std::string wanted = source.mapped_name({"equivalents"});
  if (wanted.empty()) return;
  std::vector<std::string> names(catalogue.variables().size());
  std::ranges::transform(catalogue.variables(), names.begin(), &NetcdfVariable::name);
  if (!catalogue.find(wanted)) {
    for (const std::size_t n : numbered_names(names, wanted)) {
      variables_.push_back(catalogue.variables()[n]);
    }
  }
  if (variables_.empty()) variables_ = {catalogue.named(wanted, key)};
  for (const NetcdfVariable& variable : variables_) {
    const std::vector<NetcdfDimension> foreign = samples.foreign_dimensions(variable);
    if (variables_.size() == 1 && foreign.size() == 1) dimension_ = foreign[0];
    if (variable.numeric() && (foreign.empty() || (dimension_ && dimension_->size > 0))) continue;
    source.reject(key, fmt::format("in {}, expected {} to have the values' dimensions, and one for "
                                   "the members",
                                   source.path, variable.name));
  }
  const std::string own = file.text_attribute(variables_[0], "units");
  const bool salinity = nature_of("", "", units) == Nature::salinity;
  const auto spelling = salinity ? salinity_spelling : standard_spelling;
  if (spelling(own).empty() || units.empty() || spelling(own) == spelling(units)) return;
  if (!convertible(own, units)) {
    source.reject(key, fmt::format("in {}, the units {} do not convert to the values' {}",
                                   source.path, excerpt(own), excerpt(units)));
  }
  own_units_ = own;
  units_ = std::move(units);
}

std::vector<double> NetcdfEquivalents::of(SampleBatch batch) const {
  std::vector<double> all(batch.size * members());
  for (Index k = 0; k < members(); ++k) {
    if (dimension_) batch.indices[dimension_->name].assign(batch.size, k);
    const std::vector<double> values = samples_.numbers(variables_[dimension_ ? 0 : k], batch);
    for (Index i = 0; i < batch.size; ++i) all[i * members() + k] = values[i];
  }
  if (units_.empty()) return all;
  const UnitConversion convert(own_units_, units_);
  for (double& value : all) value = convert(value);
  return all;
}

ValidRange::ValidRange(const NetcdfFile& file, const NetcdfVariable& variable) {
  std::array<double, 2> limits = stated_;
  const std::vector<double> both = file.number_attribute(variable, "valid_range");
  const std::vector<double> lowest = file.number_attribute(variable, "valid_min");
  const std::vector<double> highest = file.number_attribute(variable, "valid_max");
  if (both.size() == 2) limits = {both[0], both[1]};
  if (lowest.size() == 1) limits[0] = lowest[0];
  if (highest.size() == 1) limits[1] = highest[0];
  if (!(limits[0] < limits[1])) return;
  if (variable.storage == Storage::f32) limits = {float(limits[0]), float(limits[1])};
  const Packing packing(file, variable);
  stated_ = limits;
  unpacked_ = {packing.decode(limits[0]), packing.decode(limits[1])};
  std::ranges::sort(unpacked_);
}

}  // namespace covey
