#include "framework/base/dated_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "framework/base/text.hpp"

namespace covey {
namespace {

constexpr auto nowhere = std::string_view::npos;

/// Replaces each {word} and {word:format} by what `spell(format)` gives.
std::string replaced(std::string_view pattern, std::string_view word,
                     const std::function<std::string(std::string_view)>& spell) {
  const std::string opening = fmt::format("{{{}", word);
  std::string name;
  for (std::size_t at = pattern.find(opening); at != nowhere; at = pattern.find(opening)) {
    const std::size_t close = pattern.find('}', at);
    const std::size_t after = at + opening.size();
    if (close == nowhere || (close > after && pattern[after] != ':'))
      throw InputError("expected {step}, {step:04} or {time:%Y%m%d} with a format of strftime");
    name += pattern.substr(0, at);
    name += spell(close == after ? "" : pattern.substr(after + 1, close - after - 1));
    pattern.remove_prefix(close + 1);
  }
  return name.append(pattern);
}

std::string spell_step(Index step, std::string_view format) {
  if (format.ends_with('d')) format.remove_suffix(1);
  if (format.size() > 3 || format.find_first_not_of("0123456789") != nowhere)
    throw InputError("expected {step}, or a number of digits as in {step:04}");
  return fmt::format("{:0{}}", step, int(parse_number(format).value_or(1)));
}

/// The shortest time, in seconds, that changes a name.
double resolution(std::string_view pattern, Calendar calendar) {
  const std::string name = fill_name(pattern, 0, 0, calendar);
  for (const double unit : {1, 60, 3600}) {
    if (fill_name(pattern, 0, unit, calendar) != name) return unit;
  }
  return 86400;
}

}  // namespace

bool names_step(std::string_view pattern) { return pattern.find("{step") != nowhere; }
bool names_time(std::string_view pattern) { return pattern.find("{time") != nowhere; }

std::string fill_name(std::string_view pattern, Index step, double time, Calendar calendar) {
  const std::string with_step =
      replaced(pattern, "step", [&](std::string_view format) { return spell_step(step, format); });
  return replaced(with_step, "time", [&](std::string_view format) {
    if (format.empty()) throw InputError("expected a format of strftime, as in {time:%Y%m%d}");
    return format_time(time, format, calendar);
  });
}

std::vector<std::string> names_between(std::string_view pattern, Index from, Index to,
                                       Index interval, const ModelTime& time) {
  std::vector<std::string> names;
  const auto add = [&](Index step, double at) {
    std::string name = fill_name(pattern, step, at, time.calendar);
    if (names.empty() || names.back() != name) names.push_back(std::move(name));
  };
  if (names_step(pattern)) {
    for (Index step = from; step <= to; step += interval) add(step, time.at(step));
    return names;
  }
  // Each name costs a look at the disk, so a long window is searched by a coarser unit.
  constexpr double most_names = 2000;
  double unit = resolution(pattern, time.calendar);
  for (const double coarser : {60, 3600, 86400}) {
    if (time.at(to) - time.at(from) > most_names * unit) unit = std::max(unit, coarser);
  }
  for (Index step = from; step < to; step += interval) {
    add(step, time.at(step));
    const auto first = Index(std::floor(time.at(step) / unit)) + 1;
    for (Index n = first; double(n) * unit < time.at(step + interval); ++n)
      add(step, double(n) * unit);
  }
  add(to, time.at(to));
  return names;
}

std::string common_stem(std::string_view pattern) {
  const auto mark = [](std::string_view /*format*/) { return std::string("*"); };
  std::string stem =
      std::filesystem::path(replaced(replaced(pattern, "step", mark), "time", mark)).stem();
  if (stem.find_first_of("*?") == nowhere) return stem;
  std::string kept;
  for (const char letter : stem) {
    const bool joins = letter == '_' || letter == '-' || letter == '.';
    if (letter == '*' || letter == '?' || (joins && (kept.empty() || kept.back() == letter)))
      continue;
    kept += letter;
  }
  return kept.erase(kept.find_last_not_of("_-.") + 1);
}

}  // namespace covey
