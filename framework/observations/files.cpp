#include "framework/observations/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/operator_choice.hpp"
#include "framework/observations/positions.hpp"
#include "framework/observations/quality/screening.hpp"
#include "framework/observations/quality/superobservations.hpp"

namespace covey {
namespace {

using Records = std::vector<ObservationRecord>;

const StateField& find_field(const ObservationFile& source, std::string_view key,
                             const std::string& name, const ObservationContext& context) {
  const auto found = std::ranges::find(context.fields, name, &StateField::name);
  if (found != context.fields.end()) return *found;
  std::vector<std::string> names(context.fields.size());
  std::ranges::transform(context.fields, names.begin(), &StateField::name);
  std::ranges::sort(names);
  source.reject(key, expected_one_of(name, names));
}

/// The set without its observations.
Observations describe_set(const ObservationFile& source, const ObservationContext& context) {
  const ObservationFileSettings& settings = source.settings;
  for (const std::string& name : settings.updates) find_field(source, "updates", name, context);
  return ObservationSet{
      .name = settings.name.value_or(std::filesystem::path(source.path).stem().string()),
      .observe = Interpolation{settings.variable},
      .assimilate = settings.assimilate,
      .radius = settings.radius,
      .updates = settings.updates,
      .innovation_limit = settings.innovation_limit};
}

ObservationTable read_table(const ObservationFile& source) {
  const std::string& path = source.path;
  if (!std::filesystem::is_regular_file(path)) {
    // The key's value may be a pattern for the name.
    source.reject(
        "file",
        (std::filesystem::exists(path) ? "expected a regular file: " : "no such file: ") + path);
  }
  const MappedFile file(path);
  std::string storage;
  return read_observation_table(decode_text(file.bytes(), storage), source);
}

void convert_units(const ObservationFile& source, const std::string& wanted,
                   ObservationTable& table) {
  const bool stated = source.settings.units.has_value();
  const std::string given = source.settings.units.value_or(table.units);
  if (stated && wanted.empty()) {
    source.reject("units", "the variable has no units to convert them to");
  }
  if (given.empty() || wanted.empty() || given == wanted) return;
  try {
    const UnitConversion convert(given, wanted);
    for (ObservationRecord& record : table.records) {
      record.error = convert.deviation(record.value, record.error);
      record.value = convert(record.value);
    }
  } catch (const InputError& error) {
    source.reject(stated ? "units" : "file",
                  fmt::format("{}; expected units that convert to the variable's ({}), "
                              "which {} can state",
                              error.what(), wanted, source.key("units")));
  }
}

/// Gives every record a usable error. One that had none is missing.
void complete_errors(const ObservationFile& source, Records& records) {
  const double common = source.settings.error.value_or(missing);
  for (ObservationRecord& record : records) {
    if (!std::isnan(common)) record.error = common;
    if (!std::isfinite(record.error)) record.value = missing;
  }
}

void fill(const ObservationTable& table, Index first_id, Observations& set) {
  for (const ObservationRecord& record : table.records) {
    set.values.push_back(record.value);
    set.errors.push_back(std::isfinite(record.value) ? record.error : 1);
    set.screening.push_back(record.status);
    set.x.push_back(record.x);
    if (table.has_y) set.y.push_back(record.y);
    if (table.has_z) set.z.push_back(record.z);
  }
  set.stated = table.stated;
  set.ids.resize(table.records.size());
  std::iota(set.ids.begin(), set.ids.end(), first_id);
}

Observations read_set(const ObservationFile& source, const Communicator& ranks,
                      const ObservationContext& context) {
  const auto tell = [&](Severity severity, const std::string& message) {
    if (ranks.root() && context.log) context.log(severity, source.path + ": " + message);
  };
  const StateField& field = find_field(source, "variable", source.settings.variable, context);
  Observations set = describe_set(source, context);
  std::error_code unreadable;
  if (source.settings.optional && ranks.any(!std::filesystem::exists(source.path, unreadable))) {
    tell(Severity::warning, "no such file; the optional set is left out");
    return set;
  }

  ObservationTable table;
  std::vector<std::string> conversions;
  const bool has_levels = field.levels() > 1;
  ranks.together([&] {
    table = read_table(source);
    screen_records(source.settings, table.records);
    complete_errors(source, table.records);
    convert_units(source, units_of_equivalents(source.settings, field), table);
    Vertical& z = table.stated.z;
    z.positive = source.settings.z_positive.value_or(z.positive);
    z.units = source.settings.z_units.value_or(z.units);
    conversions = {convert_horizontal(source, field, context, table),
                   convert_vertical(source, field, context, table)};
  });
  // An empty column that may not be needed, as in a feedback file, counts as none.
  const auto filled = [&](double ObservationRecord::* coordinate) {
    return ranks.any(std::ranges::any_of(
        table.records, [&](const auto& record) { return !std::isnan(record.*coordinate); }));
  };
  if (table.has_y && !source.spherical) table.has_y = filled(&ObservationRecord::y);
  if (table.has_z && !has_levels) table.has_z = filled(&ObservationRecord::z);
  for (const std::string& conversion : conversions) {
    if (!conversion.empty()) tell(Severity::information, conversion);
  }
  const auto total = [&](Index count) { return ranks.reduced(count, Reduction::sum); };
  const auto report = [&](Index count, std::string_view what) {
    if (count > 0) tell(Severity::information, fmt::format("{} {}", count, what));
  };
  const Index outside = total(table.outside_window);
  set.timed = !table.windows.empty();
  set.outside_window = outside;
  const Index in_window = total(Index(table.records.size()));
  if (in_window == 0) {
    tell(Severity::warning,
         outside == 0 ? "no observations" : "no observations in the time window");
  }
  report(outside, "outside the time window");
  if (source.settings.superobservation_cell) {
    merge_into_superobservations(source, ranks, table);
    report(total(Index(table.records.size())), fmt::format("superobservations from {}", in_window));
  }

  fill(table, ranks.exclusive_sum(Index(table.records.size())), set);
  choose_operator(source, field, context, ranks, set);
  return set;
}

}  // namespace

std::vector<Observations> read_observations(const std::vector<ObservationFileSettings>& files,
                                            const Communicator& ranks,
                                            const ObservationContext& context) {
  std::vector<Observations> sets;
  Room room = context.room;
  for (const ObservationFileSettings& settings : files) {
    const ObservationFile source{settings, context.spherical,   ranks.rank(), ranks.size(),
                                 room,     settings.paths.at(0)};
    Observations set = read_set(source, ranks, context);
    if (std::ranges::count(sets, set.name, &Observations::name) > 0) {
      if (settings.name) source.reject("name", "another set has this name");
      set.name += fmt::format("_{}", sets.size() + 1);
    }
    set.methods = settings.methods;
    room.bytes -= room.each * double(set.values.size());
    sets.push_back(std::move(set));
  }
  return sets;
}

}  // namespace covey
