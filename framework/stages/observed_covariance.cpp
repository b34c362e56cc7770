#include "framework/stages/observed_covariance.hpp"

#include <algorithm>
#include <cmath>

#include "framework/kernels/rows.hpp"

namespace covey {

ObservedCovariance::ObservedCovariance(const PipelineSettings& settings,
                                       std::vector<ObservedSet>& sets,
                                       std::vector<ObservedSet>* statics, Index modes)
    : sets_(sets), statics_(statics), members_(settings.analysis.members) {
  const double weight = settings.hybrid.weight;
  if (weight < 1) {
    dynamic_ = members_ * std::max<Index>(modes, 1);
    dynamic_factor_ = settings.analysis.prior * std::sqrt((1 - weight) / double(members_ - 1));
  }
  if (statics == nullptr) return;
  static_members_ = settings.static_members;
  static_factor_ = settings.hybrid.scale * std::sqrt(weight / double(static_members_ - 1));
}

void ObservedCovariance::root(std::size_t s, Index o, double* row) const {
  const ObservedSet& observed = sets_[s];
  if (observed.changes.modulated.empty()) {
    combine(row, dynamic_factor_, observed.row(o), 0, observed.row(o), dynamic_);
  } else {
    observed.whiten_modulated(o, members_, dynamic_factor_, row);
  }
  if (statics_ == nullptr) return;
  const double* of_statics = statics(s)->row(o);
  combine(row + dynamic_, static_factor_, of_statics, 0, of_statics, static_members_);
}

double ObservedCovariance::variance(std::size_t s, Index o) const {
  std::vector<double> row(size());
  root(s, o, row.data());
  return squared_norm(row);
}

void ObservedCovariance::open(std::size_t s) const {
  ObservedSet& observed = sets_[s];
  for (Index o = std::ssize(observed.changes.whitening); o < observed.size(); ++o)
    observed.changes.whitening.push_back({observed.set.errors[o], 0});
}

void ObservedCovariance::scale_error(std::size_t s, Index o, double factor) const {
  ObservedSet& observed = sets_[s];
  for (Index k = 0; k <= members_; ++k) observed.row(o)[k] /= factor;
  for (Index k = 0; k < static_members_; ++k) statics(s)->row(o)[k] /= factor;
  observed.changes.whitening[o].error *= factor;
  observed.changes.whitening[o].variance = variance(s, o);
}

}  // namespace covey
