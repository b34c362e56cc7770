#include "framework/recorders/tally.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "framework/parallel/reproducible_sum.hpp"

namespace covey {
namespace {

Tally::Sums sums_of(const Communicator& ranks, const ObservedSet& set,
                    const std::vector<double>& means, const std::vector<double>& spreads) {
  std::vector<double> terms;
  for (Index o = 0; o < std::ssize(means); ++o) {
    if (set.status[o] != ObservationStatus::accepted || std::isnan(means[o])) continue;
    const double departure = means[o] - set.set.values[o];
    const double variance = std::isnan(spreads[o]) ? 0 : spreads[o] * spreads[o];
    terms.insert(terms.end(), {1, departure, departure * departure, variance});
  }
  const std::vector<double> sums = reproducible_sums(ranks, terms, 4);
  return {sums[0], sums[1], sums[2], sums[3]};
}

void add_sums(Tally::Sums& sums, const Tally::Sums& other) {
  sums.count += other.count;
  sums.departures += other.departures;
  sums.squares += other.squares;
  sums.variances += other.variances;
}

}  // namespace

Index Tally::rejected() const {
  return std::accumulate(counts.begin() + 1, counts.end(), Index{0});
}

std::string Tally::reasons() const {
  std::string text;
  for (std::size_t reason = 1; reason < counts.size(); ++reason) {
    if (counts[reason] > 0)
      text +=
          fmt::format("{}{} {}", text.empty() ? "" : ", ", counts[reason], status_names[reason]);
  }
  return text;
}

void Tally::add(const Tally& other) {
  for (std::size_t status = 0; status < counts.size(); ++status)
    counts[status] += other.counts[status];
  add_sums(forecast, other.forecast);
  add_sums(analysis, other.analysis);
}

SeriesRow Tally::columns() {
  SeriesRow names{"set", "assimilated"};
  names.insert(names.end(), status_names.begin(), status_names.end());
  for (const char* stage : {"forecast", "analysis"}) {
    for (const char* score : {"count", "bias", "rmse", "spread"})
      names.push_back(fmt::format("{}_{}", score, stage));
  }
  return names;
}

SeriesRow Tally::cells() const {
  SeriesRow row{name, assimilated ? "1" : "0"};
  for (const Index count : counts) row.push_back(std::to_string(count));
  for (const Sums& sums : {forecast, analysis}) {
    for (const double score : {sums.count, sums.bias(), sums.rmse(), sums.spread()})
      row.push_back(series_cell(score));
  }
  return row;
}

Tally Tally::of_row(const SeriesTable& table, const SeriesRow& row) {
  const auto number = [&](const std::string& column) {
    const double value = table.number(row, column);
    return std::isfinite(value) ? value : 0;
  };
  const auto sums = [&](const std::string& stage) {
    const double count = number("count_" + stage);
    return Sums{count, count * number("bias_" + stage),
                count * std::pow(number("rmse_" + stage), 2),
                count * std::pow(number("spread_" + stage), 2)};
  };
  Tally tally{
      table.text(row, "set"), number("assimilated") != 0, {}, sums("forecast"), sums("analysis")};
  for (std::size_t status = 0; status < tally.counts.size(); ++status)
    tally.counts[status] = Index(std::clamp(number(status_names[status]), 0.0, 1e15));
  return tally;
}

std::string name_in_results(const Observations& set) {
  if (!set.name.empty()) return series_cell(set.name);
  return set.field().empty() ? "unnamed" : series_cell(set.field());
}

void add_by_name(std::vector<Tally>& tallies, const Tally& tally) {
  const auto same = std::ranges::find_if(tallies, [&](const Tally& other) {
    return other.name == tally.name && other.assimilated == tally.assimilated;
  });
  same == tallies.end() ? tallies.push_back(tally) : same->add(tally);
}

std::vector<Tally> tally_sets(const Communicator& ranks, const std::vector<ObservedSet>& sets) {
  std::vector<Tally> tallies;
  for (const ObservedSet& set : sets) {
    Tally tally{name_in_results(set.set),
                set.set.assimilate,
                {},
                sums_of(ranks, set, set.forecast_mean, set.forecast_spread),
                sums_of(ranks, set, set.analysis_mean, set.analysis_spread)};
    for (const ObservationStatus status : set.status) ++tally.counts.at(std::size_t(status));
    ranks.reduce(tally.counts, Reduction::sum);
    if (tally.accepted() + tally.rejected() > 0) add_by_name(tallies, tally);
  }
  return tallies;
}

Tally assimilated_in_all(const std::vector<Tally>& tallies) {
  Tally all;
  for (const Tally& tally : tallies) {
    if (tally.assimilated) all.add(tally);
  }
  return all;
}

}  // namespace covey
