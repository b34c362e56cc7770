#include "drivers/commands/report/scale.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

/// With the digits down to that of `step`, and in the same style up to `largest`.
Tick tick_at(double value, double step, double largest) {
  const int last = int(std::floor(std::log10(step) + 1e-9));
  const int first = int(std::floor(std::log10(largest) + 1e-9));
  const double size = std::abs(value);
  std::string text = fmt::format("{:.{}g}", size, std::max(first - last + 1, 1));
  if (first >= -4 && first < 7 && value != 0) {
    text = last >= 0 ? spelled(std::round(size)) : fmt::format("{:.{}f}", size, -last);
  }
  return {value, value < 0 ? "−" + text : text};
}

std::vector<Tick> linear_ticks(const Scale& scale, int wanted) {
  const double least = std::max((scale.high - scale.low) / wanted, scale.counts ? 1.0 : 0.0);
  const double decade = std::pow(10, std::floor(std::log10(least)));
  const double leading = least / decade;
  const double step = decade * (leading < 1.3 ? 1 : leading < 2.8 ? 2 : leading < 6.5 ? 5 : 10);
  const double largest = std::max(-scale.low, scale.high);
  std::vector<Tick> ticks;
  for (auto n = long(std::ceil(scale.low / step)); double(n) <= scale.high / step + 1e-9; ++n) {
    ticks.push_back(tick_at(double(n) * step, step, largest));
  }
  return ticks;
}

std::vector<Tick> log_ticks(const Scale& scale, int wanted) {
  const double decades = std::log10(scale.high / scale.low);
  const int every = int(std::ceil(decades / wanted));
  std::vector<Tick> ticks;
  for (int power = int(std::floor(std::log10(scale.low))); power <= std::log10(scale.high);
       ++power) {
    const double decade = std::pow(10, power);
    for (const double leading : {1, 2, 5}) {
      const double value = leading * decade;
      if (power % every != 0 || (leading > 1 && 2.2 * decades > wanted)) continue;
      if (value >= scale.low && value <= scale.high) ticks.push_back(tick_at(value, decade, value));
    }
  }
  return ticks;
}

}  // namespace

Scale Scale::of_names(std::string label, const std::vector<std::string>& names) {
  Scale scale{.label = std::move(label), .low = -0.5, .high = double(names.size()) - 0.5};
  for (const std::string& name : names) {
    scale.fixed_ticks.push_back({double(scale.fixed_ticks.size()), shortened(name, 24)});
  }
  return scale;
}

void Scale::hold(double value) {
  if (!shows(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

void Scale::hold(std::span<const double> values) {
  for (const double value : values) hold(value);
}

void Scale::pad(double share) {
  if (low > high) low = high = 1;
  if (high - low <= 1e-12 * std::max(-low, high) + 1e-200) {
    const double half = std::abs(low) < 1e-150 ? 1 : std::abs(low) / 2;
    low -= low == 0 ? 0 : half;
    high += half;
  }
  if (log) {
    const double factor = std::pow(high / low, share);
    low /= factor;
    high *= factor;
    return;
  }
  const double margin = share * (high - low);
  if (low != 0) low -= margin;
  if (high != 0) high += margin;
}

double Scale::share(double value) const {
  return log ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

std::vector<Tick> Scale::ticks(int wanted) const {
  if (!fixed_ticks.empty()) return fixed_ticks;
  return log && high > 8 * low ? log_ticks(*this, wanted) : linear_ticks(*this, wanted);
}

}  // namespace covey::report
