#include "framework/observations/quality/screening.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace covey {

namespace {

/// Rejects for a reason the values that `is_bad` picks, unless they are missing or rejected.
template <class Test>
void screen(std::vector<ObservationRecord>& records, ObservationStatus reason, Test is_bad) {
  for (ObservationRecord& record : records) {
    const bool open = record.status == ObservationStatus::accepted && std::isfinite(record.value);
    if (open && is_bad(record)) record.status = reason;
  }
}

}  // namespace

void screen_records(const ObservationFileSettings& settings, ObservationTable& table) {
  std::vector<ObservationRecord>& records = table.records;
  const std::vector<double> good = settings.good_flags.value_or(table.good_flags);
  if (settings.good_flags || !good.empty()) {
    screen(records, ObservationStatus::flagged,
           [&](const auto& record) { return std::ranges::count(good, record.flag) == 0; });
    if (!settings.good_flags)
      table.remarks.note(fmt::format("good_flags = [{}]", fmt::join(good, ", ")));
  } else if (table.names.contains("flag")) {
    table.remarks.tally(fmt::format("values are used whose {} is not 0; {} says which are good",
                                    table.names.at("flag"), settings.origin.key("good_flags")),
                        Severity::warning) +=
        std::ranges::count_if(records, [](const ObservationRecord& record) {
          return std::isfinite(record.value) && std::abs(record.flag) > 0;
        });
  }
  if (const auto& range = settings.valid_range) {
    screen(records, ObservationStatus::out_of_range, [&](const auto& record) {
      return record.value < range->front() || record.value > range->back();
    });
  }
}

}  // namespace covey
