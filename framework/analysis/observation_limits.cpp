#include "framework/analysis/observation_limits.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace covey {
namespace {

Lanes count_in_reach(std::span<const Lanes> weights) {
  Lanes counts{};
  for (const Lanes& one : weights) {
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) counts[lane] += one[lane] > 0 ? 1 : 0;
  }
  return counts;
}

}  // namespace

void shrink_radius(const Localization& localization, std::span<const Lanes> horizontal,
                   std::span<const Lanes> vertical, std::span<Lanes> weights) {
  const auto target = double(localization.target_observations);
  Lanes shares = count_in_reach(weights);
  if (std::ranges::max(shares) <= target) return;
  for (double& share : shares) {
    share = std::max(std::sqrt(target / std::max(share, target)),
                     localization.minimum_radius / localization.radius);
  }
  for (std::size_t n = 0; n < weights.size(); ++n) {
    std::array<Lanes, 2> tapers{horizontal[n], vertical[n]};
    for (Index lane = 0; lane < lanes; ++lane) tapers[0][lane] /= shares[lane];
    apply_taper(localization.taper, tapers);
    for (Index lane = 0; lane < lanes; ++lane) weights[n][lane] = tapers[0][lane] * tapers[1][lane];
  }
}

void keep_nearest(Index most, std::span<const Lanes> horizontal, std::span<const Lanes> vertical,
                  std::span<Lanes> weights) {
  const Lanes counts = count_in_reach(weights);
  std::vector<std::pair<double, std::size_t>> ranked;
  for (Index lane = 0; lane < lanes; ++lane) {
    if (counts[lane] <= double(most)) continue;
    ranked.clear();
    for (std::size_t n = 0; n < weights.size(); ++n) {
      const double across = horizontal[n][lane];
      const double up = vertical[n][lane];
      if (weights[n][lane] > 0) ranked.emplace_back(across * across + up * up, n);
    }
    std::ranges::nth_element(ranked, ranked.begin() + most);
    for (const auto& [distance, n] : std::span(ranked).subspan(most)) weights[n][lane] = 0;
  }
}

}  // namespace covey
