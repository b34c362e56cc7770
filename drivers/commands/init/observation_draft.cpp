#include "drivers/commands/init/observation_draft.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "framework/base/file_patterns.hpp"
#include "framework/base/text.hpp"
#include "framework/config/keys.hpp"
#include "framework/observations/readers/netcdf_catalogue.hpp"

namespace covey {
namespace {

std::string first_match(const std::string& pattern) {
  const std::vector<std::string> found = matching_files(pattern);
  if (found.empty()) throw InputError("no file matches " + pattern);
  return found[0];
}

Nature nature_of_variable(const ObservedVariable& variable) {
  return nature_of(variable.name, variable.description, variable.units);
}

bool calls_itself_observations(const std::string& path) {
  const MappedFile bytes(path);
  if (!bytes.bytes().starts_with("CDF") && !bytes.bytes().starts_with("\x89HDF")) return true;
  const NetcdfFile file(path);
  const ObservationFileSettings none;
  const ObservationFile source{.settings = none, .path = path};
  const auto usual = [](const NetcdfVariable& variable) {
    return has_word("value observation error", lower_case(variable.name));
  };
  return !NetcdfCatalogue(file, source).provider().name.empty() ||
         !file.text_attribute({}, "featureType").empty() ||
         std::ranges::any_of(file.variables(), usual);
}

/// The higher, the surer that the offer observes the variable; 0 if nothing says so.
int likeness(const Offer& offer, const ObservedVariable& target) {
  if (offer.is_named(target.name)) return 4;
  if (!offer.standard_name.empty() && offer.standard_name == target.description) return 3;
  const std::string name = lower_case(offer.name);
  for (const char* part : {"_qc", "error", "bias", "_flag", "uncertainty"}) {
    if (name.find(part) != std::string::npos) return 0;
  }
  const std::string variable = lower_case(target.name);
  if (has_word("u v", variable) && name.ends_with(fmt::format("_{}_wind_component", variable)))
    return 1;
  if (offer.nature() == Nature::other || offer.nature() != nature_of_variable(target)) return 0;
  const bool air =
      offer.standard_name.starts_with("air_") || offer.standard_name.starts_with("dew");
  return air && !target.description.starts_with("air_") ? 1 : 2;
}

class Survey {
 public:
  explicit Survey(std::string pattern) : pattern_(std::move(pattern)) {}

  std::vector<Offer> offers() const {
    const ObservationFileSettings none;
    return format_.offers(text_, source(none));
  }

  std::string table(const Offer& offer, const ObservedVariable& target, bool guessed) const {
    ObservationFileSettings settings{.variable = target.name};
    const bool typed = offer.key == "type";
    if (typed) settings.type = offer.name;
    if (!typed) settings.columns["value"] = offer.column;
    std::string text =
        fmt::format("[[observations]]\nfile = {}\n{} = {}\nvariable = {}{}\n", to_toml(pattern_),
                    offer.key, to_toml(typed ? offer.name : offer.column), to_toml(target.name),
                    guessed ? "  # a guess" : "");
    try {
      text += further_keys(format_.read(text_, source(settings)), target);
    } catch (const InputError& error) {
      text += fmt::format("# to be settled: {}\n", error.what());
    }
    return text;
  }

 private:
  /// The share is a small one: only what the file has is of interest.
  ObservationFile source(const ObservationFileSettings& settings) const {
    return {.settings = settings,
            .spherical = spherical_,
            .parts = 1 << 20,
            .path = path_,
            .surveying = true};
  }

  static std::string further_keys(const ObservationTable& found, const ObservedVariable& target) {
    std::string text = target.keys;
    if (!found.provider.empty()) text += fmt::format("# read as a file of {}\n", found.provider);
    if (!found.names.contains("error")) {
      text += fmt::format("error = {}  # a guess: one standard deviation, in the file's units\n",
                          nature_of_variable(target) == Nature::salinity ? "0.1" : "1.0");
    }
    if (!found.names.contains("x")) {
      text +=
          "# x = 0.0  # needed: the longitude of the station, or else columns.x\n"
          "# y = 0.0  # and its latitude\n";
    }
    if (target.has_levels && !found.has_z && !found.stated.surface && !found.identity) {
      text += "surface = true  # a guess, as the file has no z; `z` gives one for the set\n";
    }
    if (found.units.empty() && !target.units.empty()) {
      text += fmt::format("# units = {}  # the file states none\n", to_toml(target.units));
    }
    if (!found.units.empty() && !target.has_units) {
      text += fmt::format("# the values are in {}; fields.{}.units can state the variable's\n",
                          found.units, target.name);
    }
    return text + "# start = 2000-01-01T00:00:00  # with `end`, a window of time\n";
  }

  std::string pattern_;
  std::string path_ = first_match(pattern_);
  MappedFile file_{path_};
  std::string storage_;
  std::string_view text_ = decode_text(file_.bytes(), storage_);
  ObservationFormat format_ = format_of(text_);
  bool spherical_ = text_.find("loc1d") == std::string_view::npos;
};

}  // namespace

bool is_observation_file(const std::string& pattern, const std::string& member) {
  return calls_itself_observations(first_match(pattern)) &&
         !calls_itself_observations(first_match(member));
}

std::string draft_observations(const std::string& pattern,
                               const std::vector<ObservedVariable>& variables) {
  const Survey survey(pattern);
  std::vector<Offer> offers = survey.offers();
  const auto is_value = [](const Offer& offer) {
    return has_word("value observation obs", lower_case(offer.name));
  };
  if (std::ranges::any_of(offers, is_value)) std::erase_if(offers, std::not_fn(is_value));
  if (offers.empty()) throw InputError(pattern + ": holds nothing that could be observed values");
  std::vector<std::string> tables;
  std::vector<std::string> others;
  for (const Offer& offer : offers) {
    const auto of_offer = [&](const ObservedVariable& target) { return likeness(offer, target); };
    const ObservedVariable& best = *std::ranges::max_element(variables, {}, of_offer);
    const auto better = [&](const Offer& other) { return likeness(other, best) > of_offer(best); };
    if (of_offer(best) > 0 && std::ranges::none_of(offers, better)) {
      tables.push_back(survey.table(offer, best, of_offer(best) < 3));
    } else {
      others.push_back(offer.name);
    }
  }
  if (tables.empty()) {
    tables.push_back(survey.table(offers[0], variables.at(0), true));
    others.erase(others.begin());
  }
  if (!others.empty())
    tables.back() += fmt::format("# also in the file: {}\n", fmt::join(others, ", "));
  return fmt::format("{}", fmt::join(tables, "\n"));
}

}  // namespace covey
