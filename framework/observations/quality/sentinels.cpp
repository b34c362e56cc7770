#include "framework/observations/quality/sentinels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cfloat>

#include "framework/observations/readers/table.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {
namespace {

using Member = double ObservationRecord::*;

bool is_open(const ObservationRecord& record) {
  return record.status == ObservationStatus::accepted && std::isfinite(record.value);
}

bool nearly(double number, double mark) {
  return std::abs(number - mark) <= FLT_EPSILON * std::abs(mark);
}

/// The least and the greatest of a file's numbers that look like no sentinel.
class Ordinary {
 public:
  /// Collective.
  Ordinary(const Communicator& ranks, const ObservationTable& table, Member member) {
    for (const ObservationRecord& record : table.records) {
      const double number = record.*member;
      if (!is_open(record) || !std::isfinite(number) || looks_like_sentinel(number)) continue;
      extremes_ = {std::max(extremes_[0], -number), std::max(extremes_[1], number)};
    }
    ranks.reduce(extremes_, Reduction::maximum);
  }

  /// A sentinel is more than twice as large as any of them, or negative where none is. So a
  /// pressure of 999 hPa stays. Alone, it must be −999 or less, or beyond any measurement.
  bool excludes(double number) const {
    if (!looks_like_sentinel(number)) return false;
    const auto [negated_least, greatest] = extremes_;
    if (std::isinf(greatest)) return number <= -999 || number > 1e6;
    return std::abs(number) > 2 * std::max(std::abs(negated_least), std::abs(greatest)) ||
           (number < 0 && negated_least <= 0);
  }

 private:
  std::array<double, 2> extremes_{-HUGE_VAL, -HUGE_VAL};
};

/// Collective.
template <class Test>
void remove(const Communicator& ranks, ObservationTable& table, Member member, const char* what,
            const std::string& advice, Severity severity, Test is_mark) {
  Index count = 0;
  double example = HUGE_VAL;
  for (ObservationRecord& record : table.records) {
    if (!is_open(record) || !is_mark(record.*member)) continue;
    ++count;
    example = std::min(example, record.*member);
    record.*member = missing;
  }
  example = ranks.reduced(example, Reduction::minimum);
  if (example == HUGE_VAL) return;
  table.remarks.tally(fmt::format("{} such as {:g} are taken for missing{}", what, example, advice),
                      severity) += count;
}

}  // namespace

bool looks_like_sentinel(double number) {
  const double size = std::abs(number);
  if (!(size >= 99) || std::isinf(size)) return false;
  if (size > 0.999e30 || nearly(size, 1e20) || nearly(size, 1e10)) return true;
  if (size == 32767 || number == -32768 || number == -888888 || size == 2147483647) return true;
  for (double power = 100; power < 1e10 && power <= size + 1; power *= 10) {
    for (const double below : {1.0, 0.1, 0.01, 0.001}) {
      if (size < power && nearly(size, power - below)) return true;
    }
  }
  return false;
}

bool is_among(double number, const std::vector<double>& marks) {
  return std::ranges::any_of(marks, [&](double mark) {
    return number == mark || (std::abs(mark) < FLT_MAX && number == float(mark));
  });
}

void remove_sentinels(const ObservationFile& source, const Communicator& ranks,
                      ObservationTable& table) {
  using Record = ObservationRecord;
  const ObservationFileSettings& settings = source.settings;
  if (const auto& listed = settings.missing_values) {
    remove(ranks, table, &Record::value, "values", "", Severity::information,
           [&](double value) { return is_among(value, *listed); });
  } else if (!settings.valid_range) {
    const Ordinary values(ranks, table, &Record::value);
    remove(ranks, table, &Record::value, "values",
           fmt::format("; {} lists the file's own marks, or none", source.key("missing_values")),
           Severity::warning, [&](double value) { return values.excludes(value); });
  }
  if (table.identity) return;
  const bool geographic =
      table.stated.horizontal == StatedPositions::Horizontal::geographic || source.spherical;
  for (const auto& [key, member] :
       {std::pair{"x", &Record::x}, {"y", &Record::y}, {"z", &Record::z}}) {
    if (!table.names.contains(key)) continue;
    const Ordinary others(ranks, table, member);
    const bool angle = geographic && member != &Record::z;
    const double farthest = member == &Record::x ? 360 : 90;
    // A depth or an x of 99 or 999 is too likely to be a true one, and so is a height of −99.
    remove(ranks, table, member, member == &Record::z ? "vertical positions" : "positions", "",
           Severity::warning, [&](double number) {
             if (angle) return std::abs(number) > farthest && looks_like_sentinel(number);
             return (number <= -999 || number >= 9999) && others.excludes(number);
           });
  }
}

}  // namespace covey
