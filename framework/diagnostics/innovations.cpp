#include "framework/diagnostics/innovations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/parallel/reproducible_sum.hpp"

namespace covey {
namespace {

/// Whether sums over the errors' variances are the set's degrees of freedom for signal.
bool has_signal(const ObservedSet& observed) {
  const Observations& set = observed.set;
  return observed.changes.transformation.kind == Transformation::Kind::none && !set.correlation &&
         (set.updates.empty() || std::ranges::count(set.updates, set.field()) > 0);
}

}  // namespace

void Innovations::add(const std::vector<ObservedSet>& sets, bool with_residuals) {
  std::vector<double> terms;
  for (const ObservedSet& observed : sets) {
    const bool residuals = with_residuals && observed.current;
    const Index width = residuals ? residual_analyses : residual_count;
    terms.clear();
    for (Index o = 0; o < observed.size(); ++o) {
      if (observed.status[o] != ObservationStatus::accepted) continue;
      const double variance = observed.set.errors[o] * observed.set.errors[o];
      const double spread = prior_ * observed.forecast_spread[o];
      const double expected = variance + spread * spread;
      const double d = observed.set.values[o] - observed.forecast_mean[o];
      terms.insert(terms.end(), {1, d, d * d, expected, d * d / expected});
      if (!residuals) continue;
      const double r = observed.set.values[o] - observed.analysis_mean[o];
      const double error = has_signal(observed) ? observed.row_error(o) : std::nan("");
      const double after = observed.analysis_spread[o] / posterior_ / error;
      // An observation has at most one degree of freedom, even where a taper leaves more spread.
      terms.insert(terms.end(), {1, r * d, (d - r) * d, std::min(after * after, 1.0),
                                 (d - r) * r / (error * error)});
    }
    const std::vector<double> added = reproducible_sums(ranks_, terms, width);
    Sums& sums = sums_[observed.set.name];
    for (Index sum = 0; sum < width; ++sum) sums[sum] += added[sum];
    if (observed.changes.bias) biases_[observed.set.name] = *observed.changes.bias;
    if (!observed.set.assimilate) continue;
    if (residuals) sums[residual_analyses] += 1;
    sums[recent_count] += added[count];
    sums[recent_normalized] += added[normalized];
    watch(observed.set.name, sums);
  }
}

// Judges batches of at least 100 observations, and a smaller one if it is beyond doubt.
void Innovations::watch(const std::string& name, Sums& sums) const {
  const double ratio = sums[recent_normalized] / sums[recent_count];
  const bool too_large = ratio > 2 && ratio > 1 + 7 * std::sqrt(2 / sums[recent_count]);
  if (too_large && sums[warned] == 0) {
    sums[warned] = 1;
    if (log_ && ranks_.root()) {
      log_(Severity::warning,
           fmt::format("observations {}: the innovations are {:.3g} times as large as the spread "
                       "and the errors explain; use more inflation, fixed or adaptive, more "
                       "members or a smaller radius, or check the errors, units and bias",
                       name, std::sqrt(ratio)));
    }
  }
  if (sums[recent_count] >= 100) sums[recent_count] = sums[recent_normalized] = 0;
}

// The errors: Desroziers et al. (2005). The degrees of freedom for signal: from the analysis
// spread, Liu et al. (2009); from the residuals, Lupu et al. (2011).
std::map<std::string, std::map<std::string, double>> Innovations::statistics() const {
  std::map<std::string, std::map<std::string, double>> all;
  for (const auto& [name, sums] : sums_) {
    std::map<std::string, double>& found = all[name];
    const auto put = [&](const std::string& key, double value) {
      if (std::isfinite(value)) found[key] = value;
    };
    put("innovation.count", sums[count]);
    put("innovation.mean", sums[innovation] / sums[count]);
    put("innovation.rms", std::sqrt(sums[innovation_squared] / sums[count]));
    put("innovation.expected", std::sqrt(sums[expected_variance] / sums[count]));
    put("consistency", sums[normalized] / sums[count]);
    if (const auto bias = biases_.find(name); bias != biases_.end()) {
      put("estimated_bias.value", bias->second.value);
      put("estimated_bias.error", bias->second.error);
    }
    if (sums[residual_analyses] == 0) continue;
    for (const auto& [kind, sum] :
         {std::pair("observation", error_variance), std::pair("forecast", forecast_variance)}) {
      const double variance = sums[sum] / sums[residual_count];
      put(fmt::format("desroziers.{}_variance", kind), variance);
      put(fmt::format("desroziers.{}_error", kind), std::sqrt(variance));
    }
    put("dfs.spread", sums[signal_by_spread] / sums[residual_analyses]);
    put("dfs.residuals", sums[signal_by_residual] / sums[residual_analyses]);
  }
  return all;
}

void Innovations::reset() {
  for (auto& [name, sums] : sums_) std::fill_n(sums.begin(), recent_count, 0.0);
}

void Innovations::save(StateFile& file) const {
  file.edit([&](NetcdfFile& netcdf) {
    int number = 0;
    for (const auto& [name, sums] : sums_) {
      netcdf.set_attribute({}, fmt::format("innovation_set_{}", ++number), name);
      netcdf.set_attribute({}, fmt::format("innovation_sums_{}", number), sums);
    }
  });
}

void Innovations::load(const StateFile& file) {
  sums_.clear();
  for (int number = 1;; ++number) {
    const std::vector<double> sums = file.numbers(fmt::format("innovation_sums_{}", number));
    if (sums.size() != sum_count) return;
    const std::string key = fmt::format("innovation_set_{}", number);
    std::ranges::copy(sums, sums_[file.netcdf().text_attribute({}, key)].begin());
  }
}

}  // namespace covey
