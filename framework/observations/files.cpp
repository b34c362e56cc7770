#include "framework/observations/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "framework/base/dates.hpp"
#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/quality/superobservations.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {
namespace {

using Records = std::vector<ObservationRecord>;

void check_field(const Config& config, const std::string& key, const std::string& field,
                 const ObservationContext& context) {
  if (context.units.contains(field)) return;
  std::vector<std::string> fields;
  fields.reserve(context.units.size());
  for (const auto& [name, units] : context.units) fields.push_back(name);
  config.reject(key, expected_one_of(field, fields));
}

/// The set without its observations.
ObservationSet describe_set(const ObservationFile& source, const ObservationContext& context) {
  const Config& config = source.config;
  const auto number_or_zero = [&](std::string_view name) {
    return source.has(name) ? config.number(source.key(name)) : 0;
  };
  const std::string field = config.text(source.key("variable"));
  check_field(config, source.key("variable"), field, context);
  ObservationSet set{.name = source.has("name")
                                 ? config.text(source.key("name"))
                                 : std::filesystem::path(source.path).stem().string(),
                     .observe = Interpolation{field},
                     .assimilate = config.flag(source.key("assimilate")),
                     .radius = number_or_zero("radius"),
                     .innovation_limit = number_or_zero("innovation_limit")};
  if (source.has("updates")) set.updates = config.texts(source.key("updates"));
  for (const auto& name : set.updates) check_field(config, source.key("updates"), name, context);
  if (source.has("columns.flag") && !source.has("good_flags")) {
    config.reject(source.key("columns.flag"), "expected good_flags with it");
  }
  return set;
}

/// The content decides the format.
ObservationTable read_table(const ObservationFile& source) {
  if (!std::filesystem::is_regular_file(source.path)) {
    const bool exists = std::filesystem::exists(source.path);
    source.config.reject(source.key("file"), exists ? "expected a regular file" : "no such file");
  }
  const MappedFile file(source.path);
  const std::string_view bytes = file.bytes();
  if (bytes.starts_with("\x89HDF") ||
      (bytes.size() > 3 && bytes.starts_with("CDF") && bytes[3] <= 5)) {
    return read_netcdf_observations(source);
  }
  std::string storage;
  const std::string_view text = decode_text(bytes, storage);
  if (trim(text).starts_with("obs_sequence")) return read_obs_sequence(text, source);
  if (source.has("type")) source.config.reject(source.key("type"), "applies to obs_seq files only");
  return read_csv(text, source);
}

TimeWindow time_window(const Config& config, const std::string& prefix) {
  const auto read = [&](const std::string& key, double& limit) {
    if (!config.has(key)) return;
    const ParsedDate date = parse_date(config.text(key));
    if (!date.problem.empty()) config.reject(key, "expected a date such as 2017-03-14T06:00:00");
    limit = date.seconds;
  };
  TimeWindow window;
  read(prefix + "start", window.start);
  read(prefix + "end", window.end);
  if (window.end <= window.start) config.reject(prefix + "end", "expected a time after the start");
  return window;
}

/// Rejects for a reason the values that `is_bad` picks, unless they are missing or rejected.
template <class Test>
void screen(Records& records, ObservationStatus reason, Test is_bad) {
  for (ObservationRecord& record : records) {
    const bool open = record.status == ObservationStatus::accepted && std::isfinite(record.value);
    if (open && is_bad(record)) record.status = reason;
  }
}

void screen_flags(const ObservationFile& source, Records& records) {
  if (!source.has("good_flags")) return;
  const std::vector<double> good = source.config.numbers(source.key("good_flags"));
  screen(records, ObservationStatus::flagged,
         [&](const auto& record) { return std::ranges::count(good, record.flag) == 0; });
}

void screen_range(const ObservationFile& source, Records& records) {
  if (!source.has("valid_range")) return;
  const std::vector<double> range = source.config.numbers(source.key("valid_range"));
  if (range.size() != 2 || range[0] > range[1]) {
    source.config.reject(source.key("valid_range"), "expected [lowest, highest]");
  }
  screen(records, ObservationStatus::out_of_range,
         [&](const auto& record) { return record.value < range[0] || record.value > range[1]; });
}

/// Returns the factor that was applied.
double convert_vertical(const ObservationFile& source, const Vertical& wanted,
                        ObservationTable& table) {
  if (!table.has_z) return 1;
  const Config& config = source.config;
  const std::string units_key = source.key("z_units");
  Vertical given = table.vertical;
  if (source.has("z_positive")) given.positive = config.text(source.key("z_positive"));
  if (config.has(units_key)) {
    given.units = config.text(units_key);
    if (wanted.units.empty() && given.physical()) {
      config.reject(units_key, "the variable has no levels with units to convert them to");
    }
  }
  try {
    const double factor = vertical_factor(given, wanted);
    for (ObservationRecord& record : table.records) record.z *= factor;
    return factor;
  } catch (const InputError& error) {
    config.reject(config.has(units_key) ? units_key : source.key("file"),
                  fmt::format("{}; expected the model's kind of vertical coordinate, which {} can "
                              "state",
                              error.what(), units_key));
  }
}

void convert_units(const ObservationFile& source, const std::string& wanted,
                   ObservationTable& table) {
  const bool stated = source.has("units");
  const std::string given = stated ? source.config.text(source.key("units")) : table.units;
  if (stated && wanted.empty()) {
    source.config.reject(source.key("units"), "the variable has no units to convert them to");
  }
  if (given.empty() || wanted.empty() || given == wanted) return;
  try {
    const UnitConversion convert(given, wanted);
    for (ObservationRecord& record : table.records) {
      record.error = convert.deviation(record.value, record.error);
      record.value = convert(record.value);
    }
  } catch (const InputError& error) {
    source.config.reject(source.key(stated ? "units" : "file"),
                         fmt::format("{}; expected units that convert to the variable's ({}), "
                                     "which {} can state",
                                     error.what(), wanted, source.key("units")));
  }
}

/// Gives every record a usable error. One that had none is missing.
void complete_errors(const ObservationFile& source, Records& records) {
  const double common = source.has("error") ? source.config.number(source.key("error")) : missing;
  for (ObservationRecord& record : records) {
    if (!std::isnan(common)) record.error = common;
    if (!std::isfinite(record.error)) record.value = missing;
  }
}

void fill(const ObservationTable& table, Index first_id, ObservationSet& set) {
  for (const ObservationRecord& record : table.records) {
    set.values.push_back(record.value);
    set.errors.push_back(std::isfinite(record.value) ? record.error : 1);
    set.screening.push_back(record.status);
    set.x.push_back(record.x);
    if (table.has_y) set.y.push_back(record.y);
    if (table.has_z) set.z.push_back(record.z);
  }
  set.ids.resize(table.records.size());
  std::iota(set.ids.begin(), set.ids.end(), first_id);
}

ObservationSet read_set(const ObservationFile& source, const Communicator& ranks,
                        const ObservationContext& context) {
  const auto tell = [&](Severity severity, const std::string& message) {
    if (ranks.root() && context.log) context.log(severity, source.path + ": " + message);
  };
  ObservationSet set = describe_set(source, context);
  std::error_code unreadable;
  if (source.config.flag(source.key("optional")) &&
      ranks.any(!std::filesystem::exists(source.path, unreadable))) {
    tell(Severity::warning, "no such file; the optional set is left out");
    return set;
  }

  ObservationTable table;
  double z_factor = 1;
  const std::string& field = std::get<Interpolation>(set.observe).field;
  const auto levels = context.verticals.find(field);
  const bool has_levels = levels != context.verticals.end();
  ranks.together([&] {
    table = read_table(source);
    screen_flags(source, table.records);
    screen_range(source, table.records);
    complete_errors(source, table.records);
    convert_units(source, context.units.at(field), table);
    z_factor = convert_vertical(source, has_levels ? levels->second : Vertical{}, table);
  });
  // An empty column that may not be needed, as in a feedback file, counts as none.
  const auto filled = [&](double ObservationRecord::* coordinate) {
    return ranks.any(std::ranges::any_of(
        table.records, [&](const auto& record) { return !std::isnan(record.*coordinate); }));
  };
  if (table.has_y && !source.spherical) table.has_y = filled(&ObservationRecord::y);
  if (table.has_z && !has_levels) table.has_z = filled(&ObservationRecord::z);
  if (z_factor != 1) {
    tell(Severity::information, fmt::format("z is multiplied by {:g} to be the model's", z_factor));
  }
  const auto total = [&](Index count) { return ranks.reduced(count, Reduction::sum); };
  const auto report = [&](Index count, std::string_view what) {
    if (count > 0) tell(Severity::information, fmt::format("{} {}", count, what));
  };
  const Index outside = total(table.outside_window);
  const Index in_window = total(Index(table.records.size()));
  if (in_window == 0) {
    tell(Severity::warning,
         outside == 0 ? "no observations" : "no observations in the time window");
  }
  report(outside, "outside the time window");
  if (source.has("superobservation_cell")) {
    merge_into_superobservations(source, ranks, table);
    report(total(Index(table.records.size())), fmt::format("superobservations from {}", in_window));
  }

  fill(table, ranks.exclusive_sum(Index(table.records.size())), set);
  return set;
}

}  // namespace

std::vector<ObservationSet> read_observations(const Config& config, const Communicator& ranks,
                                              const ObservationContext& context) {
  std::vector<ObservationSet> sets;
  Room room{context.spare_bytes, context.bytes_of_observation};
  for (int number = 1; number <= config.count("observations"); ++number) {
    const std::string prefix = fmt::format("observations.{}.", number);
    const ObservationFile source{.config = config,
                                 .prefix = prefix,
                                 .path = config.text(prefix + "file"),
                                 .spherical = context.spherical,
                                 .part = ranks.rank(),
                                 .parts = ranks.size(),
                                 .window = time_window(config, prefix),
                                 .room = room};
    ObservationSet set = read_set(source, ranks, context);
    if (std::ranges::count(sets, set.name, &ObservationSet::name) > 0) {
      if (source.has("name")) config.reject(prefix + "name", "another set has this name");
      set.name += fmt::format("_{}", number);
    }
    room.bytes -= room.each * double(set.values.size());
    sets.push_back(std::move(set));
  }
  return sets;
}

}  // namespace covey
