#include "framework/analysis/tapering.hpp"

#include <cmath>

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

void Tapering::select(const Neighbourhood& nearby, const LevelGroup& group,
                      const Localization& localization) {
  const Index count = std::ssize(found_);
  if (group.z) {
    vertical_.assign((count + lanes - 1) / lanes, Lanes{});
    for (Index n = 0; n < count; ++n) {
      const Site& site = nearby.site(found_[n]);
      if (!site.has_level) continue;
      vertical_[n / lanes][n % lanes] =
          std::abs(site.level - *group.z) / localization.vertical_radius;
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
