#include "framework/members/written_members.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>

#include "framework/base/text.hpp"

namespace covey {
namespace {

/// Covers a variable with slabs of a few megabytes, each some whole rows of its last dimension.
std::vector<Slab> slabs_of(const NetcdfVariable& variable) {
  const Slab whole = Slab::whole(variable);
  const Index across = std::ssize(whole.count) - 2;
  if (across < 0) return {whole};
  const Index rows = std::max<Index>((Index{1} << 18) / whole.count.back(), 1);
  std::vector<Slab> slabs;
  for (Index plane = 0; plane < whole.size() / whole.count.back() / whole.count[across]; ++plane) {
    Slab slab = whole;
    for (Index d = across - 1, left = plane; d >= 0; left /= whole.count[d--]) {
      slab.start[d] = left % whole.count[d];
      slab.count[d] = 1;
    }
    for (Index row = 0; row < whole.count[across]; row += rows) {
      slab.start[across] = row;
      slab.count[across] = std::min(rows, whole.count[across] - row);
      slabs.push_back(slab);
    }
  }
  return slabs;
}

std::vector<double> read_slab(const NetcdfFile& file, const NetcdfVariable& variable,
                              const Slab& slab) {
  std::vector<double> numbers(slab.size());
  file.read(variable, slab, numbers);
  return numbers;
}

/// FMS's mpp_chksum adds the values' bits as signed integers, modulo 2^64. MOM6 leaves out the
/// first column or row of a variable on cell edges, and FMS the fill values. The sums are indexed
/// by these three omissions, as bits.
std::array<std::uint64_t, 8> checksums(const NetcdfFile& file, const NetcdfVariable& variable) {
  const Packing packing(file, variable);
  const auto bits_of = [&](double number) {
    if (variable.storage == Storage::f64) return std::bit_cast<std::int64_t>(number);
    if (variable.storage != Storage::f32) return std::int64_t(number);
    return std::int64_t{std::bit_cast<std::int32_t>(float(number))};
  };
  std::array<std::uint64_t, 8> by_kind{};
  for (const Slab& slab : slabs_of(variable)) {
    const std::vector<double> numbers = read_slab(file, variable, slab);
    const std::size_t width = slab.count.empty() ? 1 : slab.count.back();
    const bool has_first_row = slab.start.size() > 1 && slab.start.end()[-2] == 0;
    for (std::size_t n = 0; n < numbers.size(); ++n) {
      const int kind = int{n % width == 0} + 2 * int{has_first_row && n < width} +
                       4 * int{packing.missing(numbers[n])};
      by_kind[kind] += std::uint64_t(bits_of(numbers[n]));
    }
  }
  std::array<std::uint64_t, 8> sums{};
  for (unsigned omitted = 0; omitted < 8; ++omitted) {
    for (unsigned kind = 0; kind < 8; ++kind) {
      if ((kind & omitted) == 0) sums[omitted] += by_kind[kind];
    }
  }
  return sums;
}

/// Sums the new values in the way that gives the old checksum from the old ones. If no way does,
/// as for one tile of a split file, it removes the attribute, and then FMS checks nothing. Returns
/// whether it renewed it.
bool renew_checksum(const NetcdfFile& original, NetcdfFile& copy, const NetcdfVariable& variable) {
  const std::string text = original.text_attribute(variable, "checksum");
  const std::string_view digits = trim(text);
  std::uint64_t old = 0;
  const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), old, 16);
  const std::array<std::uint64_t, 8> sums = checksums(original, variable);
  const auto way = std::size_t(std::ranges::find(sums, old) - sums.begin());
  if (parsed.ec != std::errc() || parsed.ptr != digits.data() + digits.size() ||
      way == sums.size()) {
    copy.remove_attribute(variable, "checksum");
    return false;
  }
  const std::string renewed = fmt::format("{:16X}", checksums(copy, variable)[way]);
  copy.set_attribute(variable, "checksum", fmt::format("{:<{}}", renewed, text.size()));
  return true;
}

/// CF conventions, section 2.5.1: the range is one of stored numbers.
Index count_made_invalid(const NetcdfFile& original, const NetcdfFile& copy,
                         const NetcdfVariable& variable) {
  std::vector<double> range = copy.number_attribute(variable, "valid_range");
  if (range.size() != 2) range = {-HUGE_VAL, HUGE_VAL};
  for (const double low : copy.number_attribute(variable, "valid_min")) range[0] = low;
  for (const double high : copy.number_attribute(variable, "valid_max")) range[1] = high;
  const auto invalid = [&](double number) { return number < range[0] || number > range[1]; };
  Index count = 0;
  for (const Slab& slab : slabs_of(variable)) {
    const std::vector<double> after = read_slab(copy, variable, slab);
    if (std::ranges::none_of(after, invalid)) continue;
    const std::vector<double> before = read_slab(original, variable, slab);
    for (std::size_t n = 0; n < after.size(); ++n)
      count += invalid(after[n]) && !invalid(before[n]);
  }
  return count;
}

}  // namespace

void WrittenMembers::finish(const std::string& original, NetcdfFile& copy) {
  std::optional<NetcdfFile> before;
  for (std::size_t v = 0; v < variables_.size(); ++v) {
    if (v > 0 && variables_[v].variable.name == variables_[v - 1].variable.name) continue;
    const NetcdfVariable variable = copy.variable(variables_[v].variable.name);
    const auto has = [&](const char* name) {
      return !copy.number_attribute(variable, name).empty();
    };
    const bool limited = has("valid_range") || has("valid_min") || has("valid_max");
    const bool summed = !copy.text_attribute(variable, "checksum").empty();
    if ((limited || summed) && !before) before.emplace(original);
    if (limited) invalid_[v] += count_made_invalid(*before, copy, variable);
    if (summed && !renew_checksum(*before, copy, variable)) ++unsummed_[v];
  }
}

void WrittenMembers::report(const Communicator& ranks, const Logger& log) {
  ranks.reduce(invalid_, Reduction::sum);
  ranks.reduce(unsummed_, Reduction::sum);
  for (std::size_t v = 0; ranks.root() && v < variables_.size(); ++v) {
    const std::string& name = variables_[v].variable.name;
    if (invalid_[v] > 0) {
      log(Severity::warning,
          fmt::format("{0}: {1} analysed values are beyond the variable's valid range, and readers "
                      "may take them for missing; fields.{0}.minimum and maximum keep them inside",
                      name, invalid_[v]));
    }
    if (unsummed_[v] > 0) {
      log(Severity::warning,
          fmt::format(
              "{}: the checksum is removed from {} files, as it was not that of their values", name,
              unsummed_[v]));
    }
  }
}

}  // namespace covey
