#include "framework/observations/readers/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/text.hpp"
#include "framework/observations/quality/sentinels.hpp"
#include "framework/parallel/memory.hpp"

namespace covey {

bool Offer::is_named(const std::string& variable) const {
  const std::string word = lower_case(variable);
  return word == lower_case(name) || has_word(variables, word);
}

std::vector<Quantity> ObservationFile::quantities(bool flagged) const {
  using Record = ObservationRecord;
  std::vector<Quantity> used;
  if (!settings.x) used.push_back({"x", &Record::x, {"x", "lon", "longitude", "long", "lng"}});
  if (!settings.y) used.push_back({"y", &Record::y, {"y", "lat", "latitude"}});
  if (!settings.z) {
    used.push_back({"z", &Record::z, {"z", "depth", "height", "altitude", "level", "pressure"}});
  }
  used.push_back({"value", &Record::value, {"value", "observation", "obs"}});
  if (settings.columns.contains("variance")) {
    used.push_back({"variance", &Record::error});
  } else if (!settings.error) {
    used.push_back({"error", &Record::error, {"error", "std"}});
  }
  if (settings.window.bounded() || settings.step_window.bounded()) {
    used.push_back({"time", &Record::time, {"time", "date", "datetime", "timestamp"}});
  }
  if (settings.good_flags || flagged) {
    used.push_back({"flag", &Record::flag, {"flag", "qc", "quality"}});
  }
  const auto bias = settings.columns.find("bias");
  if (bias == settings.columns.end() || !bias->second.empty()) {
    used.push_back({"bias", &Record::bias});
  }
  return used;
}

bool ObservationFile::needs(const Quantity& quantity) const {
  if (!mapped_name(quantity).empty() || quantity.key == "value") return true;
  if (surveying || quantity.key == "z" || quantity.key == "bias") return false;
  if (quantity.key == "time") return settings.window.bounded() || settings.needs_times;
  if (quantity.key == "flag") return settings.good_flags.has_value();
  return quantity.key != "y" || spherical;
}

std::string ObservationFile::mapped_name(const Quantity& quantity) const {
  const auto found = settings.columns.find(quantity.key);
  return found == settings.columns.end() ? "" : found->second;
}

std::string ObservationFile::remedy(const Quantity& quantity) const {
  std::string naming = fmt::format("name it with {}{}", key("columns."), quantity.key);
  if (!has_word("x y z error", std::string(quantity.key))) return naming;
  return fmt::format("{}, or give one for the set with {}", naming, key(quantity.key));
}

void ObservationFile::require_room(double count) const {
  if (count * room.each <= room.bytes) return;
  throw InputError(fmt::format(
      "{}: {:.0f} observations on one rank need {} of memory, and it has {} left; use more nodes, "
      "or a shorter time window",
      path, count, spell_bytes(count * room.each), spell_bytes(std::max(room.bytes, 0.0))));
}

void ObservationFile::announce(double count) const {
  if (settings.window.bounded() || settings.step_window.bounded()) return;
  if (settings.where.empty()) require_room(count);
}

void Remarks::note(const std::string& text, Severity severity) {
  const Line line{severity, text};
  if (!text.empty() && std::ranges::count(notes, line) == 0) notes.push_back(line);
}

void Remarks::add(const Remarks& others) {
  for (const auto& [severity, text] : others.notes) note(text, severity);
  for (const auto& [line, count] : others.tallies) tallies[line] += count;
}

void ObservationTable::note_present(const Quantity& quantity, std::string_view name) {
  has_y = has_y || quantity.member == &ObservationRecord::y;
  has_z = has_z || quantity.member == &ObservationRecord::z;
  names[quantity.key] = name;
}

void ObservationTable::note_times(const ObservationFile& source, Calendar calendar) {
  for (const TimeWindow& window : {source.settings.window, source.settings.step_window}) {
    if (window.bounded()) windows.push_back(window.in(calendar));
  }
}

void ObservationTable::add(ObservationRecord record, const ObservationFile& source,
                           std::span<const double> its_equivalents) {
  if (std::ranges::any_of(windows, [&](const auto& one) { return one.excludes(record.time); })) {
    ++outside_window;
    return;
  }
  source.require_room(double(records.size() + 1));
  if (!windows.empty() && std::isnan(record.time)) record.value = missing;
  records.push_back(record);
  equivalents.insert(equivalents.end(), its_equivalents.begin(), its_equivalents.end());
}

bool settle_error(ObservationRecord& record, bool variance, const ObservationFile& source) {
  const auto& listed = source.settings.missing_values;
  if (listed && is_among(record.error, *listed)) record.error = missing;
  if (record.error <= 0) {
    const auto marked = [&](double number) {
      return listed ? is_among(number, *listed) : looks_like_sentinel(number);
    };
    if (std::isfinite(record.value) && !marked(record.value) && !marked(record.error)) return false;
    record.error = missing;
  }
  if (variance) record.error = std::sqrt(record.error);
  return true;
}

}  // namespace covey
