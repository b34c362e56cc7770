#include "framework/observations/readers/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/parallel/memory.hpp"

namespace covey {

std::vector<Quantity> ObservationFile::quantities() const {
  using Record = ObservationRecord;
  std::vector<Quantity> used{
      {"x", &Record::x, {"x", "lon", "longitude", "long", "lng"}},
      {"y", &Record::y, {"y", "lat", "latitude"}},
      {"z", &Record::z, {"z", "depth", "height", "altitude", "level", "pressure"}},
      {"value", &Record::value, {"value", "observation", "obs"}}};
  if (!settings.error) used.push_back({"error", &Record::error, {"error", "std"}});
  if (settings.window.bounded() || settings.step_window.bounded()) {
    used.push_back({"time", &Record::time, {"time", "date", "datetime", "timestamp"}});
  }
  if (settings.good_flags) used.push_back({"flag", &Record::flag, {"flag", "qc", "quality"}});
  return used;
}

bool ObservationFile::needs(const Quantity& quantity) const {
  if (!mapped_name(quantity).empty()) return true;
  if (quantity.key == "time") return settings.window.bounded() || settings.needs_times;
  return quantity.key != "z" && (quantity.key != "y" || spherical);
}

std::string ObservationFile::mapped_name(const Quantity& quantity) const {
  const auto found = settings.columns.find(quantity.key);
  return found == settings.columns.end() ? "" : found->second;
}

std::string ObservationFile::remedy(const Quantity& quantity) const {
  std::string naming = fmt::format("name it with {}{}", key("columns."), quantity.key);
  if (quantity.key != "error") return naming;
  return fmt::format("{}, or give one for the set with {}", naming, key("error"));
}

void ObservationFile::require_room(double count) const {
  if (count * room.each <= room.bytes) return;
  throw InputError(fmt::format(
      "{}: {:.0f} observations on one rank need {} of memory, and it has {} left; use more nodes, "
      "or a shorter time window",
      path, count, spell_bytes(count * room.each), spell_bytes(room.bytes)));
}

void ObservationFile::announce(double count) const {
  if (!settings.window.bounded() && !settings.step_window.bounded()) require_room(count);
}

void ObservationTable::note_times(const ObservationFile& source, Calendar calendar) {
  for (const TimeWindow& window : {source.settings.window, source.settings.step_window}) {
    if (window.bounded()) windows.push_back(window.in(calendar));
  }
}

void ObservationTable::add(ObservationRecord record, const ObservationFile& source) {
  if (std::ranges::any_of(windows, [&](const auto& one) { return one.excludes(record.time); })) {
    ++outside_window;
    return;
  }
  source.require_room(double(records.size() + 1));
  if (!windows.empty() && std::isnan(record.time)) record.value = missing;
  records.push_back(record);
}

}  // namespace covey
