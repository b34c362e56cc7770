#include "framework/analysis/tapering.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/kernels/rows.hpp"

namespace covey {

void Tapering::search(const Space& space, const Neighbourhood& nearby, const Ball& bounds,
                      const std::array<Lanes, 3>& places, Taper taper) {
  nearby.find(bounds, found_);
  horizontal_.resize(found_.size());
  for (std::size_t n = 0; n < found_.size(); ++n) {
    const Site& site = nearby.site(found_[n]);
    distance_ratios(space.metric(), places, site.place, site.radius, horizontal_[n]);
  }
  apply_taper(taper, horizontal_);
}

void Tapering::select_by_column(const Neighbourhood& nearby, const LevelGroup& group, Taper taper,
                                std::span<const Index> points) {
  Lanes z;
  z.fill(std::numeric_limits<double>::infinity());
  double lowest = z[0];
  double highest = -z[0];
  for (Index lane = 0; lane < std::ssize(points); ++lane) {
    if (std::isnan(group.z_at(points[lane]))) continue;
    z[lane] = group.z_at(points[lane]);
    lowest = std::min(lowest, z[lane]);
    highest = std::max(highest, z[lane]);
  }
  sites_.clear();
  weights_.clear();
  for (Index n = 0; n < std::ssize(found_); ++n) {
    const Site& site = nearby.site(found_[n]);
    const double radius = group.vertical_radii[site.set];
    const bool tapered = site.has_level && !std::isinf(radius);
    if (tapered && std::max(lowest - site.level, site.level - highest) > 1.001 * radius) continue;
    if (!group.sets[site.set] || squared_norm(horizontal_[n]) == 0) continue;
    sites_.push_back(n);
    Lanes& ratios = weights_.emplace_back();
    if (!tapered) continue;
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane)
      ratios[lane] = std::abs(site.level - z[lane]) / radius;
  }
  apply_taper(taper, weights_);
  for (std::size_t s = 0; s < sites_.size(); ++s) {
    for (Index lane = 0; lane < lanes; ++lane) weights_[s][lane] *= horizontal_[sites_[s]][lane];
    sites_[s] = found_[sites_[s]];
  }
}

void Tapering::select(const Neighbourhood& nearby, const LevelGroup& group,
                      const Localization& localization, std::span<const Index> points) {
  if (group.column_z) return select_by_column(nearby, group, localization.taper, points);
  const Index count = std::ssize(found_);
  if (group.z) {
    vertical_.assign((count + lanes - 1) / lanes, Lanes{});
    for (Index n = 0; n < count; ++n) {
      const Site& site = nearby.site(found_[n]);
      if (!site.has_level) continue;
      vertical_[n / lanes][n % lanes] =
          std::abs(site.level - *group.z) / group.vertical_radii[site.set];
    }
    apply_taper(localization.taper, vertical_);
  }
  sites_.clear();
  weights_.clear();
  for (Index n = 0; n < count; ++n) {
    const double factor = group.z ? vertical_[n / lanes][n % lanes] : 1;
    if (factor == 0 || !group.sets[nearby.site(found_[n]).set]) continue;
    if (squared_norm(horizontal_[n]) == 0) continue;
    sites_.push_back(found_[n]);
    for (double& weight : weights_.emplace_back(horizontal_[n])) weight *= factor;
  }
}

}  // namespace covey
