#include "framework/cycle/file_series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "framework/base/checksum.hpp"
#include "framework/base/dated_names.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/base/text.hpp"

namespace covey {
namespace {

bool holds_values(const Communicator& ranks, const std::vector<Observations>& sets) {
  return ranks.any(std::ranges::any_of(sets, [](const Observations& set) {
    return std::ranges::any_of(set.values, [](double value) { return std::isfinite(value); });
  }));
}

}  // namespace

std::uint64_t checksum_of(const ObservationSet& set) {
  Checksum sum;
  for (const auto* numbers : {&set.values, &set.errors, &set.x, &set.y, &set.z}) sum.add(*numbers);
  sum.add(set.ids);
  for (const ObservationStatus status : set.screening) sum.add(int(status));
  if (const auto* selection = std::get_if<Selection>(&set.observe)) sum.add(selection->indices);
  return sum.value();
}

void name_sets(std::vector<ObservationFileSettings>& tables) {
  std::set<std::string> taken;
  for (const ObservationFileSettings& table : tables) {
    if (table.name && !taken.insert(*table.name).second)
      table.origin.reject("name", "another set has this name");
  }
  for (std::size_t t = 0; t < tables.size(); ++t) {
    if (tables[t].name || tables[t].paths.empty()) continue;
    std::string name;
    try {
      name = common_stem(tables[t].paths[0]);
    } catch (const InputError& error) {
      tables[t].origin.reject("file", error.what());
    }
    if (name.empty()) name = tables[t].variable;
    while (!taken.insert(name).second) name += fmt::format("_{}", t + 1);
    tables[t].name = name;
  }
}

FileSeries::FileSeries(const TaskGroups& groups, ObservationFileSettings settings,
                       Schedule schedule, const ModelTime& time, Logger log)
    : groups_(groups),
      settings_(std::move(settings)),
      schedule_(std::move(schedule)),
      time_(time),
      log_(groups.filter().root() ? std::move(log) : Logger()) {
  for (const std::string& path : settings_.paths) {
    fixed_ = fixed_ && !names_step(path) && !names_time(path);
    if (names_time(path) && !time.known())
      settings_.origin.reject("file", "needs schedule.start and schedule.step_seconds");
  }
  try {
    names_at(0);
  } catch (const InputError& error) {
    settings_.origin.reject("file", error.what());
  }
}

FileSeries::Names FileSeries::names_at(Index step) const {
  Names names;
  for (const std::string& path : settings_.paths)
    names.push_back(fill_name(path, step, time_.at(step), time_.calendar));
  return names;
}

FileSeries::Names FileSeries::names_in_reach(Index step) const {
  const Index interval = schedule_.observation_interval;
  const Index ahead = (schedule_.analysis_interval - step % schedule_.analysis_interval) %
                      schedule_.analysis_interval;
  const Index first = std::min(step + ahead - schedule_.analysis_interval, step - interval);
  Names found;
  const auto add = [&](const Names& files) {
    for (const std::string& file : files) {
      if (std::ranges::count(found, file) == 0) found.push_back(file);
    }
  };
  // A file may be named for the start, the middle or the end of the times that it holds. So those
  // within the window count, and the nearest on either side, as far as the next analyses.
  const auto add_nearest = [&](auto name, const auto& end) {
    Names files;
    while (files.empty() && name != end) files = matching_files(*name++);
    add(files);
  };
  for (std::size_t p = 0; groups_.filter().root() && p < settings_.paths.size(); ++p) {
    const std::string& pattern = settings_.paths[p];
    const Names before = names_between(pattern, first, step - interval, interval, time_);
    add_nearest(before.rbegin(), before.rend());
    const Names within = names_between(pattern, step - interval, step, interval, time_);
    for (const std::string& name : within) add(matching_files(name));
    if (!matching_files(within.back()).empty()) continue;
    // The reader says that the step's own is missing.
    if (!settings_.optional) add({within.back()});
    const Names after = names_between(pattern, step, step + ahead, interval, time_);
    add_nearest(after.begin(), after.end());
  }
  std::string list = fmt::to_string(fmt::join(found, "\n"));
  groups_.filter().broadcast(list);
  found.clear();
  for (std::string_view rest = list; !rest.empty();) found.emplace_back(take_line(rest));
  return found.empty() ? names_at(step) : found;
}

void FileSeries::warn_once(const std::string& message) {
  if (log_ && said_.insert(message).second) log_(Severity::warning, message);
}

std::vector<Observations> FileSeries::read(const ObservationFileSettings& settings,
                                           ObservationContext context) {
  context.log = [&](Severity severity, std::string_view message) {
    if (!log_ || (settings.step_window.bounded() && message.find("time window") != message.npos))
      return;
    if (severity == Severity::information && given_) return;
    if (said_.emplace(message).second) log_(severity, message);
  };
  std::vector<Observations> sets;
  groups_.filter().together([&] {  // a group's ranks fail together, so none is left waiting
    sets = read_observations({settings}, groups_.model(), context);
  });
  given_ = holds_values(groups_.filter(), sets) || given_;
  return sets;
}

bool FileSeries::has_times(ObservationFileSettings settings, ObservationContext context) const {
  settings.step_window = {0, 0, time_.calendar, true};
  context.log = {};
  std::vector<Observations> sets;
  try {
    groups_.filter().together(
        [&] { sets = read_observations({settings}, groups_.model(), context); });
  } catch (const InputError&) {
    return true;  // the files can be read without their times, so those are not dates
  }
  return groups_.filter().any(std::ranges::any_of(sets, &Observations::timed));
}

std::vector<Observations> FileSeries::without_dates(const ObservationFileSettings& settings,
                                                    const ObservationContext& context) {
  std::vector<Observations> sets = read(settings, context);
  if (!fixed_ || !holds_values(groups_.filter(), sets)) return sets;
  if (!timed_) timed_ = has_times(settings, context);
  if (!*timed_) return sets;
  // The model may write the file anew for each step.
  std::uint64_t checksum = 0;
  for (const Observations& set : sets) checksum += checksum_of(set);
  const char* remedy = "schedule.start and schedule.step_seconds give each observation its step";
  if (!groups_.filter().any(std::exchange(last_checksum_, checksum) != checksum)) {
    settings_.origin.reject(
        "file", fmt::format("has times, and would be assimilated whole a second time; {}", remedy));
  }
  warn_once(fmt::format("{}: its times are ignored, since the model's steps have no dates; {}",
                        settings.paths[0], remedy));
  return sets;
}

std::vector<Observations> FileSeries::in_window(Index step, ObservationFileSettings settings,
                                                const ObservationContext& context) {
  const Index from = step - schedule_.observation_interval;
  if (!fixed_) settings.paths = names_in_reach(step);
  settings.step_window = {time_.at(from), time_.at(step), time_.calendar, true};
  std::vector<Observations> sets = read(settings, context);
  if (given_ && !timed_)
    timed_ = groups_.filter().any(std::ranges::any_of(sets, &Observations::timed));
  if (timed_ == false) return {};
  if (log_ && last_step_ && *last_step_ < from && !std::exchange(warned_of_gap_, true)) {
    warn_once(
        fmt::format("observations {}: those from {} to {} are left out, since Covey was not "
                    "called at their steps; see schedule.analysis_interval",
                    *settings.name, time_.spelled(*last_step_), time_.spelled(from)));
  }
  last_step_ = step;
  if (!given_ && step > 0 && schedule_.analyses(step) && !std::exchange(warned_of_none_, true)) {
    warn_once(fmt::format("observations {}: {} has none after {} and up to {}, the first window",
                          *settings.name, settings.paths.back(),
                          time_.spelled(step - schedule_.analysis_interval), time_.spelled(step)));
  }
  return sets;
}

std::vector<Observations> FileSeries::sets(Index step, const ObservationContext& context) {
  ObservationFileSettings settings = settings_;
  settings.paths = names_at(step);
  if (!time_.known()) return without_dates(settings, context);
  if (timed_.value_or(true)) {
    std::vector<Observations> sets = in_window(step, settings, context);
    if (timed_.value_or(true)) return sets;
    last_step_.reset();
  }

  // A file without times is taken at the first step that names it.
  const Index before = step - schedule_.observation_interval;
  if (fixed_) {
    warn_once(
        fmt::format("{}: has no times, so all of it is taken at every observed step; {} can "
                    "name them, and {{time:%Y%m%d}} a file for each day",
                    settings.paths[0], settings.origin.key("columns.time")));
  } else if ((before > 0 || last_step_ == before) && names_at(before) == settings.paths) {
    return {};
  }
  last_step_ = step;
  return read(settings, context);
}

}  // namespace covey
