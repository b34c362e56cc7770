#include "framework/members/member_screen.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace covey {
namespace {

/// Numbers that often mark what is missing, but that a field may also pass through.
bool is_mark(double value) {
  const auto size = float(std::abs(value));
  if (size >= 1e9F) return true;
  for (const float mark : {999.0F, 999.9F, 999.99F, 9999.0F, 9999.9F, 99999.0F, 999999.0F}) {
    if (size == mark) return true;
  }
  return false;
}

}  // namespace

void MemberScreen::Top::add(double value) {
  if (value > first) {
    second = first;
    first = value;
  } else if (value < first && value > second) {
    second = value;
  }
}

MemberScreen::MemberScreen(const MemberFileSettings& settings, std::span<const FieldRows> fields,
                           std::vector<std::string> members)
    : settings_(settings),
      fields_(fields),
      members_(std::move(members)),
      tallies_(fields.size() * members_.size()) {}

template <class Number>
void MemberScreen::add(int member, std::size_t v, const ModelVariable& model,
                       std::span<const Number> stored, const RowMask& mask, Index first_row,
                       std::span<int> lacking) {
  Tally& tally = tallies_[v * members_.size() + member];
  const Packing& packing = model.packing;
  const auto given = settings_.land_values.find(model.variable.name);
  const bool marked = given != settings_.land_values.end() && is_mark(given->second);
  const float land = marked ? float(given->second) : NAN;
  const auto add_one = [&](Index at) {
    if (packing.missing(stored[at])) return void(++lacking[at]);
    const double value = packing.decode(stored[at]);
    if (std::isinf(value)) {
      refuse(member, model.name + " holds an infinity; expected finite or fill values");
    }
    if (float(value) == land) {
      ++lacking[at];
    } else if (is_undeclared_fill(value) && settings_.check_values) {
      ++lacking[at];
      ++tally.unmarked;
      tally.fill = std::max(tally.fill, std::abs(value));
    } else {
      ++tally.present;
      tally.high.add(value);
      tally.low.add(-value);
    }
  };
  // Nearly all numbers are missing, or lie between the extremes so far.
  const PackingRule& rule = packing.rule();
  const auto skip_dull = [&](Index at, Index end) -> Index {
    if (marked || rule.wrap > 0 || rule.scale < 0) return 0;
    Index missing = 0;
    const Index count = count_within(
        rule, stored.subspan(at, end - at), (-tally.low.second - rule.offset) / rule.scale,
        (tally.high.second - rule.offset) / rule.scale, &lacking[at], missing);
    tally.present += count - missing;
    return count;
  };
  constexpr Index vector = 64 / sizeof(Number);
  for (Index at = 0, size = std::ssize(stored); at < size;) {
    Index end = mask.any() ? at : size;
    while (end < size && mask.active(first_row + end)) ++end;
    while (at < end) {
      at += skip_dull(at, end);
      for (const Index stop = std::min(at + vector, end); at < stop; ++at) add_one(at);
    }
    for (; at < size && !mask.active(first_row + at); ++at) ++lacking[at];
  }
}

template void MemberScreen::add(int, std::size_t, const ModelVariable&, std::span<const double>,
                                const RowMask&, Index, std::span<int>);
template void MemberScreen::add(int, std::size_t, const ModelVariable&, std::span<const float>,
                                const RowMask&, Index, std::span<int>);

void MemberScreen::add_derived(int member, Index first_row, std::span<const double> values) {
  const auto field = std::ranges::find_if(
      fields_, [&](const FieldRows& one) { return one.rows().contains(first_row); });
  Tally& tally = tallies_.at((field - fields_.begin()) * members_.size() + member);
  for (const double value : values) {
    if (std::isnan(value)) continue;
    ++tally.present;
    tally.high.add(value);
    tally.low.add(-value);
  }
}

void MemberScreen::reduce(const Communicator& ranks) {
  std::vector<Index> counts;
  std::vector<double> firsts;
  for (const Tally& tally : tallies_) {
    counts.insert(counts.end(), {tally.present, tally.unmarked});
    firsts.insert(firsts.end(), {tally.high.first, tally.low.first, tally.fill});
  }
  ranks.reduce(counts, Reduction::sum);
  ranks.reduce(firsts, Reduction::maximum);
  std::vector<double> seconds;
  for (std::size_t n = 0; n < tallies_.size(); ++n) {
    tallies_[n].high.add(firsts[3 * n]);
    tallies_[n].low.add(firsts[3 * n + 1]);
    seconds.insert(seconds.end(), {tallies_[n].high.second, tallies_[n].low.second});
  }
  ranks.reduce(seconds, Reduction::maximum);
  for (std::size_t n = 0; n < tallies_.size(); ++n) {
    tallies_[n] = {counts[2 * n], counts[2 * n + 1], firsts[3 * n + 2],
                   Top{firsts[3 * n], seconds[2 * n]}, Top{firsts[3 * n + 1], seconds[2 * n + 1]}};
  }
}

void MemberScreen::refuse(std::size_t member, const std::string& reason) const {
  throw InputError(fmt::format("{}: {}", members_[member], reason));
}

void MemberScreen::judge_fills(const std::string& name, std::span<const Tally> tallies,
                               const Logger& log) const {
  const auto [fewest, most] = std::ranges::minmax_element(tallies, {}, &Tally::unmarked);
  if (fewest->unmarked < most->unmarked) {
    refuse(
        most - tallies.begin(),
        fmt::format("{} holds {:g} at {} cells, and another member at {}; if that marks what is "
                    "missing, set fields.{}.land_value to it, and else leave this member out",
                    name, most->fill, most->unmarked, fewest->unmarked, variable_of_field(name)));
  }
  if (most->unmarked > 0) {
    log(Severity::warning,
        fmt::format("{}: {} cells hold {:g}, which the files do not declare as a fill value; they "
                    "are left out",
                    name, most->unmarked, most->fill));
  }
  const auto all_zero = [](const Tally& tally) {
    return tally.present > 1 && tally.high.first == 0 && tally.low.first == 0;
  };
  if (tallies.size() > 2 && std::ranges::count_if(tallies, all_zero) == 1) {
    log(Severity::warning,
        fmt::format("{}: {} is 0 everywhere, unlike in all other members; has this one failed?",
                    members_[std::ranges::find_if(tallies, all_zero) - tallies.begin()], name));
  }
  const auto [emptiest, fullest] = std::ranges::minmax_element(tallies, {}, &Tally::present);
  if (emptiest->present == fullest->present) return;
  if (emptiest->present == 0) {
    refuse(emptiest - tallies.begin(),
           name + " holds nothing but NaN or fill values; leave this member out, or run it again");
  }
  if (2 * emptiest->present >= fullest->present) return;
  log(Severity::warning,
      fmt::format("{}: {} has values at only {} of {} cells; has this member failed?",
                  members_[emptiest - tallies.begin()], name, emptiest->present, fullest->present));
}

void MemberScreen::judge_values(const FieldRows& field, std::span<const Tally> tallies) const {
  const std::string& name = field.name;
  const auto size_of = [](const Tally& tally) {
    return std::max(tally.high.first, tally.low.first);
  };
  std::vector<double> sizes(tallies.size());
  std::ranges::transform(tallies, sizes.begin(), size_of);
  std::ranges::sort(sizes);
  const double usual = sizes[(sizes.size() - 1) / 2];
  // A field that most members lack altogether, such as hail, has no usual size.
  const double limit = usual == 0 ? 1e15 : 1e6 * std::max(usual, 1.0);
  constexpr std::string_view escape = "ensemble.check_values = false accepts it";
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    if (size_of(tallies[k]) > limit) {
      refuse(k, fmt::format("{} reaches {:g} in size, and most members no more than {:g}; leave "
                            "this member out, or run it again ({})",
                            name, size_of(tallies[k]), usual, escape));
    }
    for (const auto& [top, sign] : {std::pair(tallies[k].high, 1), std::pair(tallies[k].low, -1)}) {
      // A parameter or a constant stands apart from nothing, but a member of -999 has failed.
      const bool alone =
          top.second == -HUGE_VAL && (sign > 0 || tallies[k].present == 1 || top.first >= 1e9);
      const double gap = top.first >= 1e9 ? 1e6 : sign > 0 ? 10 : 3;
      if (alone || top.first <= 0 || !is_mark(top.first)) continue;
      if (top.first <= gap * top.second || (top.first >= 1e9 && top.second <= 0 && sign > 0))
        continue;
      const double mark = sign * top.first;
      const std::string remedy = field.analysed ? fmt::format("set fields.{}.land_value = {:g}",
                                                              variable_of_field(name), mark)
                                                : "declare it as the _FillValue";
      refuse(k, fmt::format("{} holds {:g}, far from all its other values; if that marks what is "
                            "missing, {} ({})",
                            name, mark, remedy, escape));
    }
  }
}

void MemberScreen::finish(const Communicator& ranks, const Logger& log) {
  reduce(ranks);
  const Logger once = ranks.root() ? log : Logger([](Severity, std::string_view) {});
  for (std::size_t v = 0; v < fields_.size(); ++v) {
    const auto tallies =
        std::span<const Tally>(tallies_).subspan(v * members_.size(), members_.size());
    if (fields_[v].analysed) judge_fills(fields_[v].name, tallies, once);
    if (settings_.check_values) judge_values(fields_[v], tallies);
  }
}

}  // namespace covey
