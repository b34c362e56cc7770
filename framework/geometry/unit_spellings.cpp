#include "framework/geometry/unit_spellings.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "framework/base/text.hpp"

namespace covey {
namespace {

/// In lower case, without blanks, underscores and brackets.
std::string compact(std::string_view units) {
  std::string word = lower_case(units);
  std::erase_if(word, [](char letter) {
    return std::string_view(" \t_()[]{}").find(letter) != std::string_view::npos;
  });
  return word;
}

/// UDUNITS' name for a scale of temperature, or nothing.
std::string_view temperature_scale(std::string word) {
  std::erase(word, '.');
  // The last two are the degree sign and the ordinal in Latin-1.
  for (const std::string_view degree : {"degrees", "degree", "deg", "°", "º", "\xb0", "\xba"}) {
    if (!word.starts_with(degree)) continue;
    word.erase(0, degree.size());
    break;
  }
  if (has_word("c oc celsius celcius centigrade ℃", word)) return "degC";
  if (has_word("k kelvin kelvins", word)) return "K";
  return has_word("f fahrenheit ℉", word) ? "degF" : "";
}

bool is_practical_salinity(std::string word) {
  std::erase(word, '.');
  return has_word("psu pss pss-78 pss78 psu-78 practicalsalinityunit practicalsalinityunits", word);
}

/// Each spelling with the compact words that mean it.
constexpr std::array<std::pair<std::string_view, std::string_view>, 13> spellings{{
    {"", "unknown none n/a - --"},
    {"1", "nondimensional non-dimensional nondim dimensionless unitless fraction 0-1"},
    {"1e-3", "ppth partsperthousand permil permille ‰ o/oo"},
    {"hPa", "hpa mb millibars mbars"},
    {"dbar", "db dbars"},
    {"Pa", "pa"},
    {"m", "m gpm"},
    {"m/s", "m/s mps"},
    {"cm/s", "cm/s"},
    {"knot", "kt kts kn"},
    {"ft3/s", "cfs"},
    {"degree", "deg degt degtrue"},
    {"kg/kg", "msu"},
}};

}  // namespace

std::string standard_spelling(std::string_view units) {
  const std::string word = compact(units);
  if (const std::string_view scale = temperature_scale(word); !scale.empty()) {
    return std::string(scale);
  }
  if (is_practical_salinity(word)) return "1e-3";
  for (const auto& [spelling, words] : spellings) {
    if (has_word(words, word)) return std::string(spelling);
  }
  std::string spelled(trim(units));
  std::erase_if(spelled, [](char letter) { return letter == '{' || letter == '}'; });  // s^{-1}
  std::ranges::replace(spelled, '\n', ' ');  // which UDUNITS would print
  const std::size_t slash = spelled.find('/');
  if (slash == std::string::npos || !word.starts_with("deg")) return spelled;
  const std::string_view scale = temperature_scale(compact(spelled.substr(0, slash)));
  return scale.empty() ? spelled : spelled.replace(0, slash, scale);
}

Nature nature_of(std::string_view name, std::string_view description, std::string_view units) {
  if (!temperature_scale(compact(units)).empty()) return Nature::temperature;
  if (is_practical_salinity(compact(units))) return Nature::salinity;
  const std::string word = lower_case(name);
  const auto mentions = [&](std::string_view part) {
    return word.find(part) != std::string::npos ||
           lower_case(description).find(part) != std::string::npos;
  };
  if (mentions("salin") || has_word("salt sal psal sss so sos s sn sb sa", word)) {
    return Nature::salinity;
  }
  const bool named = mentions("temperature") ||
                     has_word("temp sst tos thetao theta t tn tb t2 t2m votemper ptemp", word);
  return named && standard_spelling(units).empty() ? Nature::temperature : Nature::other;
}

std::string salinity_spelling(std::string_view units) {
  const std::string spelled = standard_spelling(units);
  const bool same = spelled == "1" || parse_number(spelled) == 1e-3 ||
                    has_word("ppt g/kg gkg-1 gkg^-1 gram/kilogram", compact(spelled));
  return same ? "1e-3" : spelled;
}

}  // namespace covey
