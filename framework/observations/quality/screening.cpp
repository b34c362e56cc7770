#include "framework/observations/quality/screening.hpp"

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

void screen_records(const ObservationFileSettings& settings,
                    std::vector<ObservationRecord>& records) {
  if (const auto& good = settings.good_flags) {
    screen(records, ObservationStatus::flagged,
           [&](const auto& record) { return std::ranges::count(*good, record.flag) == 0; });
  }
  if (const auto& range = settings.valid_range) {
    screen(records, ObservationStatus::out_of_range, [&](const auto& record) {
      return record.value < range->front() || record.value > range->back();
    });
  }
}

}  // namespace covey
