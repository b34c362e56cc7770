#include "framework/analysis/tapering.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/analysis/observation_limits.hpp"

namespace covey {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The vertical radius of a site; infinite if it has no vertical taper.
double radius_for(const LevelGroup& group, Index set, double level) {
  return group.vertical_radii.empty() || std::isnan(level) ? infinity : group.vertical_radii[set];
}

}  // namespace

void Tapering::search(const Space& space, const Neighbourhood& nearby, const Ball& bounds,
                      const std::array<Lanes, 3>& places, Taper taper) {
  ++searches_;
  Box box;
  for (Index lane = 0; lane < lanes; ++lane)
    box.include({places[0][lane], places[1][lane], places[2][lane]});
  sites_.clear();
  nearby.collect(bounds, sites_);
  for (const Index n : sites_) __builtin_prefetch(&nearby.site(n).place);
  std::erase_if(sites_, [&](Index n) {
    const Site& site = nearby.site(n);
    return space.squared_gap(box, {site.place, site.place}) >
           site.radius * site.radius * (1 + 2e-6);
  });
  std::ranges::sort(sites_);
  sites_.erase(std::unique(sites_.begin(), sites_.end()), sites_.end());

  found_.clear();
  ratios_.resize(sites_.size());
  for (const Index n : sites_) {
    const Site& site = nearby.site(n);
    Lanes& ratios = ratios_[found_.size()];
    distance_ratios(space.metric(), places, site.place, site.radius, ratios);
    double least = infinity;
#pragma omp simd reduction(min : least)
    for (Index lane = 0; lane < lanes; ++lane) least = ratios[lane] < least ? ratios[lane] : least;
    if (least <= 1) found_.push_back({n, site.set, site.has_level ? site.level : std::nan("")});
  }
  horizontal_.assign(ratios_.begin(), ratios_.begin() + std::ssize(found_));
  apply_taper(taper, horizontal_);
}

void Tapering::select_at_level(const LevelGroup& group, Taper taper) {
  const Index count = std::ssize(found_);
  chosen_.resize(count);
  vertical_.assign(count / lanes + 1, Lanes{});
  Index kept = 0;
  for (Index n = 0; n < count; ++n) {
    const auto& [site, set, level] = found_[n];
    const double radius = radius_for(group, set, level);
    const double ratio = radius == infinity ? 0 : std::abs(level - *group.z) / radius;
    chosen_[kept] = n;
    vertical_[kept / lanes][kept % lanes] = ratio;
    kept += Index{ratio <= 1} & Index{group.sets[set]};
  }
  chosen_.resize(kept);
  apply_taper(taper, std::span(vertical_).first((kept + lanes - 1) / lanes));
  weights_.resize(kept);
  for (Index s = 0; s < kept; ++s) {
    const double factor = vertical_[s / lanes][s % lanes];
    const Lanes& horizontal = horizontal_[chosen_[s]];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) weights_[s][lane] = horizontal[lane] * factor;
  }
}

void Tapering::measure_vertically(const LevelGroup& group, const Lanes& z) {
  vertical_.resize(chosen_.size());
  for (std::size_t s = 0; s < chosen_.size(); ++s) {
    const double level = found_[chosen_[s]].level;
    const double radius = radius_for(group, found_[chosen_[s]].set, level);
    Lanes& ratios = vertical_[s] = {};
    if (radius == infinity) continue;
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) ratios[lane] = std::abs(level - z[lane]) / radius;
  }
}

void Tapering::select_by_column(const LevelGroup& group, Taper taper, const Lanes& z) {
  double lowest = infinity;
  double highest = -infinity;
  for (const double one : z) {
    if (one == infinity) continue;
    lowest = std::min(lowest, one);
    highest = std::max(highest, one);
  }
  chosen_.clear();
  for (Index n = 0; n < std::ssize(found_); ++n) {
    const auto& [site, set, level] = found_[n];
    const double gap = std::max(lowest - level, level - highest);
    if (group.sets[set] && !(gap > 1.001 * radius_for(group, set, level))) chosen_.push_back(n);
  }
  measure_vertically(group, z);
  std::swap(weights_, vertical_);
  apply_taper(taper, weights_);
  for (std::size_t s = 0; s < chosen_.size(); ++s) {
    const Lanes& horizontal = horizontal_[chosen_[s]];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) weights_[s][lane] *= horizontal[lane];
  }
}

void Tapering::limit(const LevelGroup& group, const Localization& localization, const Lanes& z) {
  measure_vertically(group, z);
  scratch_.resize(chosen_.size());
  std::ranges::transform(chosen_, scratch_.begin(), [&](Index n) { return ratios_[n]; });
  if (localization.target_observations > 0)
    shrink_radius(localization, scratch_, vertical_, weights_);
  if (localization.max_observations > 0)
    keep_nearest(localization.max_observations, scratch_, vertical_, weights_);
  std::size_t kept = 0;
  for (std::size_t s = 0; s < chosen_.size(); ++s) {
    if (std::ranges::max(weights_[s]) == 0) continue;
    chosen_[kept] = chosen_[s];
    weights_[kept++] = weights_[s];
  }
  chosen_.resize(kept);
  weights_.resize(kept);
}

void Tapering::select(const Neighbourhood& /*nearby*/, const LevelGroup& group,
                      const Localization& localization, std::span<const Index> points) {
  Lanes z;
  z.fill(group.z.value_or(infinity));
  for (Index lane = 0; group.column_z && lane < std::ssize(points); ++lane) {
    if (!std::isnan(group.z_at(points[lane]))) z[lane] = group.z_at(points[lane]);
  }
  if (group.column_z) {
    select_by_column(group, localization.taper, z);
  } else {
    select_at_level(group, localization.taper);
  }
  if (localization.limited()) limit(group, localization, z);
  sites_.resize(chosen_.size());
  std::ranges::transform(chosen_, sites_.begin(), [&](Index n) { return found_[n].site; });
}

}  // namespace covey
