#include "framework/io/observation_table.hpp"

#include <fmt/core.h>

#include <cmath>

namespace covey {

std::vector<Quantity> ObservationSource::quantities() const {
  using Record = ObservationRecord;
  std::vector<Quantity> used{
      {"x", &Record::x, {"x", "lon", "longitude", "long", "lng"}},
      {"y", &Record::y, {"y", "lat", "latitude"}},
      {"z", &Record::z, {"z", "depth", "height", "altitude", "level", "pressure"}},
      {"value", &Record::value, {"value", "observation", "obs"}}};
  if (!has("error")) used.push_back({"error", &Record::error, {"error", "std"}});
  if (has("start") || has("end")) {
    used.push_back({"time", &Record::time, {"time", "date", "datetime", "timestamp"}});
  }
  if (has("good_flags")) used.push_back({"flag", &Record::flag, {"flag", "qc", "quality"}});
  return used;
}

bool ObservationSource::needs(const Quantity& quantity) const {
  if (!mapped_name(quantity).empty()) return true;
  return quantity.key != "z" && (quantity.key != "y" || spherical);
}

std::string ObservationSource::mapped_name(const Quantity& quantity) const {
  const std::string name = key("columns.") + std::string(quantity.key);
  return config.has(name) ? config.text(name) : "";
}

std::string ObservationSource::remedy(const Quantity& quantity) const {
  std::string naming = fmt::format("name it with {}columns.{}", prefix, quantity.key);
  if (quantity.key != "error") return naming;
  return fmt::format("{}, or give one for the set with {}error", naming, prefix);
}

void ObservationTable::add(ObservationRecord record, const TimeWindow& window) {
  if (record.time < window.start || record.time >= window.end) {
    ++outside_window;
    return;
  }
  const bool bounded = std::isfinite(window.start) || std::isfinite(window.end);
  if (bounded && std::isnan(record.time)) record.value = missing;
  records.push_back(record);
}

}  // namespace covey
