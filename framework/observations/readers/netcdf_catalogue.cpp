#include "framework/observations/readers/netcdf_catalogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/choices.hpp"

namespace covey {
namespace {

/// The variable under its name within its group.
NetcdfVariable leaf(NetcdfVariable variable) {
  variable.name.erase(0, variable.name.rfind('/') + 1);
  return variable;
}

bool has_usual_name(const Quantity& quantity, const NetcdfVariable& variable) {
  return std::ranges::count(quantity.usual_names, lower_case(leaf(variable).name)) > 0;
}

Quantity the_value(const ObservationFile& source) {
  const std::vector<Quantity> all = source.quantities();
  return *std::ranges::find(all, "value", &Quantity::key);
}

}  // namespace

NetcdfCatalogue::NetcdfCatalogue(const NetcdfFile& file, const ObservationFile& source)
    : file_(file), source_(source), variables_(file.variables()) {
  for (const NetcdfVariable& grouped : file.grouped_variables()) variables_.push_back(grouped);
  std::set<std::string> names;
  for (const NetcdfVariable& variable : variables_) {
    names.insert(variable.name);
    for (const NetcdfDimension& dimension : variable.dimensions) names.insert(dimension.name);
  }
  for (const char* attribute : {"Conventions", "data_type"}) {
    const auto words = words_of(file.text_attribute({}, attribute), " ,-");
    names.insert(words.begin(), words.end());
  }
  provider_ = &recognize(names, source);
}

template <class Test>
NetcdfCatalogue::Variables NetcdfCatalogue::those(Test test) const {
  Variables found = variables_;
  std::erase_if(found, [&](const NetcdfVariable& variable) { return !test(variable); });
  return found;
}

std::optional<NetcdfVariable> NetcdfCatalogue::find(std::string_view name) const {
  if (name.starts_with('/')) name.remove_prefix(1);
  const auto found = std::ranges::find(variables_, name, &NetcdfVariable::name);
  return found == variables_.end() ? std::nullopt : std::optional(*found);
}

NetcdfVariable NetcdfCatalogue::named(const std::string& name, std::string_view key) const {
  if (auto found = find(name)) return *found;
  std::vector<std::string> names(variables_.size());
  std::ranges::transform(variables_, names.begin(), &NetcdfVariable::name);
  source_.reject(key, fmt::format("for {}, {}", source_.path, expected_one_of(name, names)));
}

NetcdfVariable NetcdfCatalogue::only(const Variables& candidates, const Quantity& quantity) const {
  if (candidates.size() == 1) return candidates[0];
  std::string names;
  for (const auto& variable : candidates) {
    names.append(names.empty() ? "each of " : ", ").append(variable.name);
  }
  file_.fail(fmt::format("{} could be the {}; {}", names.empty() ? "no variable" : names,
                         quantity.key, source_.remedy(quantity)));
}

NetcdfCatalogue::Variables NetcdfCatalogue::data_variables() const {
  Variables found = those([&](const NetcdfVariable& variable) {
    return variable.numeric() && !file_.text_attribute(variable, "coordinates").empty();
  });
  if (!found.empty()) return found;
  return those([&](const NetcdfVariable& variable) {
    return variable.numeric() && !variable.dimensions.empty() &&
           !is_coordinate(file_, leaf(variable));
  });
}

/// What the file states replaces what is known of the provider.
Offer NetcdfCatalogue::described(Offer offer) const {
  const NetcdfVariable variable = named(offer.column, "columns.value");
  const std::string units = file_.text_attribute(variable, "units");
  const std::string standard_name = file_.text_attribute(variable, "standard_name");
  const bool shared = !provider_->type_numbers.empty();
  if (!standard_spelling(units).empty() && (!shared || convertible(units, units))) {
    offer.units = units;
  }
  if (!standard_name.empty()) offer.standard_name = standard_name;
  return offer;
}

std::vector<std::string> NetcdfCatalogue::type_names() const {
  std::vector<std::string> names;
  if (const auto numbers = find(provider_->type_numbers)) {
    names = words_of(file_.text_attribute(*numbers, "flag_meanings"));
  }
  names.resize(std::max(names.size(), provider_->types.size()));
  for (std::size_t n = 0; n < provider_->types.size(); ++n) names[n] = provider_->types[n].name;
  return names;
}

double NetcdfCatalogue::type_number(const std::string& type) const {
  const std::vector<std::string> names = type_names();
  const auto found = std::ranges::find(names, type);
  return found == names.end() ? parse_number(type).value_or(missing)
                              : double(found - names.begin() + 1);
}

/// All that are named, so that a file without one of them is empty, unless the file is surveyed.
std::vector<Offer> NetcdfCatalogue::numbered_types(const NetcdfVariable& numbers) const {
  const std::vector<std::string> names = type_names();
  const NetcdfSamples samples(file_, {}, numbers, {});
  std::set<double> present;
  constexpr Index at_once = Index{1} << 20;
  for (Index first = 0; first < numbers.size(); first += at_once) {
    const SampleBatch batch = samples.batch({first, std::min(first + at_once, numbers.size())});
    for (const double number : samples.numbers(numbers, batch)) {
      if (number >= 1) present.insert(number);
    }
  }
  const auto wanted = [&](std::size_t n) {
    const Offer offer = offer_of(*provider_, names[n], "");
    return offer.is_named(source_.settings.type.value_or(source_.settings.variable));
  };
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (!source_.surveying && wanted(n)) present.insert(double(n + 1));
  }
  std::vector<Offer> all;
  for (const double number : present) {
    const std::string name = number <= double(names.size()) ? names[std::size_t(number) - 1]
                                                            : fmt::format("{:g}", number);
    all.push_back(described(offer_of(*provider_, name, std::string(provider_->values))));
  }
  return all;
}

std::vector<Offer> NetcdfCatalogue::offers() const {
  if (const auto numbers = find(provider_->type_numbers)) return numbered_types(*numbers);
  std::vector<Offer> all;
  for (const NetcdfVariable& variable : variables_) {
    const std::string type = provider_->type_of(variable.name);
    if (type.empty() || !variable.numeric() || !provider_->type_numbers.empty()) continue;
    all.push_back(described(offer_of(*provider_, type, variable.name)));
  }
  if (!all.empty()) return all;
  for (const NetcdfVariable& variable : data_variables()) {
    all.push_back(described({"columns.value", variable.name, variable.name}));
  }
  return all;
}

Offer NetcdfCatalogue::observed() const {
  const Quantity value = the_value(source_);
  const ObservationFileSettings& settings = source_.settings;
  std::string name = source_.mapped_name(value);
  if (!provider_->type_numbers.empty() && (name.empty() || name == provider_->values)) {
    if (!find(provider_->type_numbers)) return described({"", "", std::string(provider_->values)});
    std::vector<Offer> all = offers();
    for (const Offer& offer : all) {  // by its number, or by ROMS' name for the variable
      if (!settings.type) break;
      if (offer.is_named(*settings.type) || type_number(offer.name) == parse_number(*settings.type))
        return offer;
    }
    return choose_type(std::move(all), *provider_, source_);
  }
  const auto same_name = [&](const NetcdfVariable& variable) {
    return variable.numeric() && variable.name == settings.variable;
  };
  if (name.empty()) {
    const std::vector<Offer> all = offers();
    const bool typed = !all.empty() && all[0].key == "type";
    const bool other = !settings.type && !those(same_name).empty() &&
                       provider_->type_of(settings.variable).empty();
    if (typed && !other) return choose_type(all, *provider_, source_);
    Variables found = those(same_name);
    if (found.empty()) {
      found = those([&](const NetcdfVariable& variable) {
        return variable.numeric() && has_usual_name(value, variable) && !is_axis(leaf(variable));
      });
    }
    if (found.empty()) found = data_variables();
    const auto grouped = [](const NetcdfVariable& variable) { return variable.group != 0; };
    if (!std::ranges::all_of(found, grouped)) std::erase_if(found, grouped);
    name = only(found, value).name;
  }
  if (settings.type) source_.reject("type", "applies to a provider's file, without columns.value");
  name = named(name, "columns.value").name;
  std::string raw = name;
  if (raw.ends_with(provider_->adjusted)) raw.resize(raw.size() - provider_->adjusted.size());
  Offer offer = described(offer_of(*provider_, provider_->type_of(raw), name));
  offer.key = "columns.value";
  return offer;
}

NetcdfCatalogue::Variables NetcdfCatalogue::providers_own(const Quantity& quantity,
                                                          const Offer& observed) const {
  const auto listed = provider_->columns.find(quantity.key);
  // GHRSST's bias and error are those of the temperature, and not of the wind beside it.
  const bool of_type = quantity.key == "error" || quantity.key == "bias";
  if (listed == provider_->columns.end() ||
      (of_type && observed.name.empty() && provider_->type_numbers.empty())) {
    return {};
  }
  std::vector<std::string> names = words_of(
      filled_in(filled_in(listed->second, "{value}", observed.column), "{}", observed.name));
  const ProviderType* type = provider_->type(observed.name);
  if (type != nullptr && quantity.key == "flag") names.emplace_back(type->flag);
  if (provider_->roms_positions && !source_.spherical) std::ranges::reverse(names);
  Variables found;
  for (const std::string& name : names) {
    if (const auto variable = find(name)) found.push_back(*variable);
  }
  if (quantity.key == "z" && source_.z_is_length) {
    std::ranges::stable_partition(found, [&](const NetcdfVariable& variable) {
      return lower_case(variable.name).find("pres") == std::string::npos;
    });
  }
  return found;
}

NetcdfCatalogue::Variables NetcdfCatalogue::by_convention(const Quantity& quantity,
                                                          const NetcdfVariable& value,
                                                          const NetcdfSamples& samples) const {
  const bool is_position = has_word("x y z time", std::string(quantity.key));
  Variables found = those([&](const NetcdfVariable& variable) {
    if (variable.name == value.name || !samples.joins(variable)) return false;
    if (!variable.numeric()) {
      return quantity.key == "flag" && has_usual_name(quantity, variable);
    }
    return is_position ? coordinate_name(file_, leaf(variable)) == quantity.key
                       : has_usual_name(quantity, variable);
  });
  const std::string ancillaries = file_.text_attribute(value, "ancillary_variables");
  if (found.empty() && source_.needs(quantity) && !is_position) {  // CF, section 3.4
    found = those([&](const NetcdfVariable& variable) {
      const std::string standard = file_.text_attribute(variable, "standard_name");
      const bool ancillary = has_word(ancillaries, leaf(variable).name);
      if (!samples.joins(variable)) return false;
      if (quantity.key != "flag") return ancillary && standard.ends_with(" standard_error");
      return lower_case(variable.name) == lower_case(value.name).append("_qc") ||
             (ancillary && standard.ends_with("_flag"));
    });
  }
  const auto prefer = [&](const auto& test) {
    if (std::ranges::none_of(found, test)) return;
    std::erase_if(found, [&](const NetcdfVariable& variable) { return !test(variable); });
  };
  const std::string listed = file_.text_attribute(value, "coordinates");
  prefer([&](const NetcdfVariable& variable) { return variable.group == value.group; });
  prefer([&](const NetcdfVariable& variable) { return has_word(listed, leaf(variable).name); });
  prefer([&](const NetcdfVariable& variable) { return is_axis(leaf(variable)); });
  return found;
}

std::optional<NetcdfVariable> NetcdfCatalogue::companion(const Quantity& quantity,
                                                         const Offer& observed,
                                                         const NetcdfSamples& samples) const {
  if (const std::string mapped = source_.mapped_name(quantity); !mapped.empty()) {
    NetcdfVariable variable = named(mapped, fmt::format("columns.{}", quantity.key));
    if (samples.joins(variable)) return variable;
    file_.fail(fmt::format("{} has a dimension that {} has not", variable.name, observed.column));
  }
  for (const NetcdfVariable& variable : providers_own(quantity, observed)) {
    if (samples.joins(variable)) return variable;
  }
  if (quantity.key == "flag" && !source_.needs(quantity)) return std::nullopt;
  const Variables found = by_convention(quantity, named(observed.column, "file"), samples);
  if (found.size() != 1 && source_.surveying) return std::nullopt;
  if (found.empty() && !source_.needs(quantity)) return std::nullopt;
  return only(found, quantity);
}

}  // namespace covey
