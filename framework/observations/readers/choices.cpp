#include "framework/observations/readers/choices.hpp"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {

const Provider& recognize(const std::set<std::string>& names, const ObservationFile& source) {
  return source.settings.recognize_provider ? provider_of(names) : provider_of({});
}

Offer offer_of(const Provider& provider, const std::string& type, const std::string& column) {
  Offer offer{.key = "type", .name = type, .column = column};
  if (const ProviderType* listed = provider.type(type)) {
    offer.standard_name = listed->standard_name;
    offer.units = listed->units;
    offer.variables = listed->variables;
  }
  return offer;
}

Offer choose_type(std::vector<Offer> offers, const Provider& provider,
                  const ObservationFile& source) {
  std::vector<std::string> names(offers.size());
  std::ranges::transform(offers, names.begin(), &Offer::name);
  const auto narrow = [&](const auto& fits) {
    if (std::ranges::none_of(offers, fits)) return false;
    std::erase_if(offers, [&](const Offer& offer) { return !fits(offer); });
    return true;
  };
  const std::string wanted = source.settings.type.value_or("");
  bool found = false;
  if (source.settings.type) {
    found =
        narrow([&](const Offer& offer) { return lower_case(offer.name) == lower_case(wanted); });
  } else {
    found = narrow([&](const Offer& offer) { return offer.is_named(source.settings.variable); }) ||
            narrow([&](const Offer& offer) {
              return source.nature != Nature::other && offer.nature() == source.nature;
            }) ||
            (offers.size() == 1 &&
             (source.nature == Nature::other || offers[0].nature() == Nature::other));
  }
  if (found && offers.size() == 1) return offers[0];
  if (found && offers[0].name == offers[1].name) {
    source.reject("columns.value",
                  fmt::format("{} has the type {} in {} and in {}; expected one", source.path,
                              offers[0].name, offers[0].column, offers[1].column));
  }
  const std::string reason =
      names.empty() ? fmt::format("it has none of the usual quantities of {}; expected {}",
                                  provider.name, source.key("columns.value"))
                    : expected_one_of(wanted, names);
  try {
    source.reject("type", fmt::format("for {}, {}", source.path, reason));
  } catch (const InputError& error) {
    if (found) throw;
    throw TypeAbsent(error.what());
  }
}

std::vector<std::size_t> numbered_names(const std::vector<std::string>& names,
                                        const std::string& wanted) {
  constexpr std::string_view digits = "0123456789";
  std::vector<std::size_t> found;
  for (std::size_t n = 0; n < names.size(); ++n) {
    std::string_view rest = names[n];
    const bool prefixed = rest.starts_with(wanted);
    if (prefixed) rest.remove_prefix(wanted.size());
    rest.remove_prefix(std::min(rest.find_first_not_of(" _-."), rest.size()));
    const bool numbered = prefixed && !rest.empty() && rest.find_first_not_of(digits) == rest.npos;
    if (numbered || fnmatch(wanted.c_str(), names[n].c_str(), 0) == 0) found.push_back(n);
  }
  // Names that differ only in a number are in its order when the shorter ones come first.
  std::ranges::sort(found, {}, [&](std::size_t n) { return std::pair(names[n].size(), names[n]); });
  return found;
}

bool names_a_variance(std::string_view text) {
  const std::string lower = lower_case(text);
  const auto mentions = [&](const char* word) { return lower.find(word) != std::string::npos; };
  return mentions("variance") && !mentions("root") && !mentions("deviation");
}

double error_factor(const std::string& units, bool variance, ObservationTable& table,
                    const ObservationFile& source) {
  if (variance) table.remarks.note("the errors are variances, and their roots are taken");
  const bool salinity = nature_of("", table.stated.standard_name, table.units) == Nature::salinity;
  const auto spelling = salinity ? salinity_spelling : standard_spelling;
  const std::string own = spelling(units);
  const std::string wanted = spelling(table.units);
  if (own.empty() || wanted.empty() || own == wanted) return 1;
  try {
    if (!variance) return UnitConversion(own, wanted).deviation(0, 1);
    if (!convertible(own, own)) return 1;  // such as "squared state variable units"
    return std::sqrt(UnitConversion(own, fmt::format("({})^2", wanted))(1));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: the units of the errors: {}", source.path, error.what()));
  }
}

}  // namespace covey
