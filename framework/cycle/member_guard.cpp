#include "framework/cycle/member_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "covey/random.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/stages/smoother.hpp"
#include "framework/state/member_access.hpp"

namespace covey {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A draw from the normal distribution of the n sound members, x̄ + Σ wᵢ (xᵢ − x̄) / √(n − 1), with
/// the same standard normal wᵢ for all values. Each is kept between the members' lowest and
/// highest, so that it is as physical as they are.
class Draw {
 public:
  Draw(const FailedMembers& failed, int members, const Random& random) {
    for (int k = 0; k < members; ++k) (failed.contains(k) ? lost_ : sound_).push_back(k);
    for (const int lost : lost_) {
      for (const int k : sound_)
        weights_.push_back(random.normal(lost, k) / std::sqrt(double(sound_.size() - 1)));
    }
  }

  /// For one value, whose members lie `stride` apart.
  void apply(double* values, Index stride) const {
    double sum = 0;
    double low = infinity;
    double high = -infinity;
    for (const int k : sound_) {
      sum += values[k * stride];
      low = std::min(low, values[k * stride]);
      high = std::max(high, values[k * stride]);
    }
    const double mean = sum / double(sound_.size());
    const double* weight = weights_.data();
    for (const int lost : lost_) {
      double value = mean;
      for (const int k : sound_) value += *weight++ * (values[k * stride] - mean);
      values[lost * stride] = std::min(std::max(value, low), high);
    }
  }

  void apply(Ensemble& states, const State& state) const {
    parallel_for(state.layout.rows(), 4096, state.groups.threads(), [&](Range rows, int) {
      change_members(states, {0, states.members()}, rows, [&](Range part, Ensemble& values) {
        for (Index n = 0; n < part.size(); ++n) apply(values.data() + n, values.stride());
      });
    });
  }

  /// For observations of earlier steps, whose covariance with the state needs the same members.
  void apply(ObservedSet& observed) const {
    const std::size_t members = sound_.size() + lost_.size();
    for (Index o = 0; o < observed.size(); ++o) {
      if (observed.status[o] != ObservationStatus::accepted) continue;
      double* row = observed.row(o);
      apply(row, 1);
      const double shift = centre({row, members}, 1).mean;
      row[members] -= shift;
      observed.forecast_mean[o] += shift * observed.set.errors[o];
    }
  }

 private:
  std::vector<int> sound_;
  std::vector<int> lost_;
  std::vector<double> weights_;
};

/// `extremes` are the highest value so far, and minus the lowest.
void widen_extremes(const RowMask& mask, Range rows, const double* values, double* extremes) {
  double high = extremes[0];
  double low = -extremes[1];
  const Index size = rows.size();
  if (mask.any()) {
    for (Index n = 0; n < size; ++n) {
      if (!mask.active(rows.begin + n)) continue;
      low = std::min(low, values[n]);
      high = std::max(high, values[n]);
    }
  } else {
#pragma omp simd reduction(min : low) reduction(max : high)
    for (Index n = 0; n < size; ++n) {
      low = values[n] < low ? values[n] : low;
      high = values[n] > high ? values[n] : high;
    }
  }
  extremes[0] = high;
  extremes[1] = -low;
}

}  // namespace

std::vector<double> MemberGuard::extremes() const {
  const Layout& layout = state_.layout;
  const Index members = state_.ensemble.members();
  const Index count = std::ssize(layout.fields()) * members;
  std::vector<double> found(2 * count, -infinity);
  parallel_for(count, 1, state_.groups.threads(), [&](Range one, int /*thread*/) {
    const Index k = one.begin % members;
    read_members(state_.ensemble, {k, k + 1}, layout.fields()[one.begin / members].rows(),
                 [&](Range rows, const Ensemble& values) {
                   widen_extremes(layout.mask(), rows, values.data(), &found[2 * one.begin]);
                 });
  });
  state_.groups.filter().reduce(found, Reduction::maximum);
  return found;
}

void MemberGuard::find_implausible(FailedMembers& failed) const {
  const std::vector<double> all = extremes();
  const int members = state_.ensemble.members();
  const FailedMembers known = failed;
  for (std::size_t f = 0; f < state_.layout.fields().size(); ++f) {
    const std::string& name = state_.layout.fields()[f].name;
    const double* found = &all[2 * f * members];
    const auto size_of = [&](int k) { return std::max(found[2 * k], found[2 * k + 1]); };
    std::array range{-infinity, infinity};
    std::string limit;
    if (const auto given = settings_.valid_ranges.find(name);
        given != settings_.valid_ranges.end()) {
      range = given->second;
      limit = fmt::format("outside fields.{}.valid_range", name);
    } else if (state_.layout.fields()[f].analysed && std::ssize(known) < members) {
      std::vector<double> sizes;
      for (int k = 0; k < members; ++k) {
        if (!known.contains(k)) sizes.push_back(size_of(k));
      }
      std::ranges::sort(sizes);
      const double usual = sizes[(sizes.size() - 1) / 2];
      if (usual <= 0) continue;
      constexpr double wild_factor = 1e4;
      range[1] = wild_factor * std::max(usual, 1.0);
      range[0] = -range[1];
      limit = fmt::format(
          "where half of the members stay within ±{:.3g}; if that can be right, "
          "give fields.{}.valid_range",
          usual, name);
    }
    for (int k = 0; k < members; ++k) {
      const bool too_high = found[2 * k] > range[1];
      if (!too_high && -found[2 * k + 1] >= range[0]) continue;
      failed.emplace(k, fmt::format("member {}: the field {} reaches {:.6g}, {}", k, name,
                                    too_high ? found[2 * k] : -found[2 * k + 1], limit));
    }
  }
}

void MemberGuard::replace(const FailedMembers& failed) {
  const Draw draw(failed, state_.ensemble.members(),
                  Random(settings_.seed, "replacement of a member", step_));
  draw.apply(state_.ensemble, state_);
  for (ObservedSet& observed : driver_.waiting_sets()) draw.apply(observed);
  auto* smoother = driver_.pipeline().find<Smoother>();
  for (int age = 0; smoother != nullptr && age < std::ssize(smoother->cycles()); ++age) {
    Ensemble past = smoother->past(age);
    draw.apply(past, state_);
  }
}

bool MemberGuard::check(FailedMembers failed, std::optional<Index> step) {
  find_implausible(failed);
  if (failed.empty()) return false;
  step_ = step.value_or(driver_.step());
  last_.clear();
  const auto stop = [&](const std::string& why) {
    throw DivergenceError(fmt::format("{} (step {}{})", failed.begin()->second, step_, why));
  };
  const Index sound = state_.ensemble.members() - std::ssize(failed);
  if (!settings_.replace) stop("");
  if (sound < 2)
    stop(fmt::format("; {} members have failed, and a replacement needs 2 others", failed.size()));
  if (replacements + std::ssize(failed) > settings_.limit) {
    stop(fmt::format("; {} members have failed in all, and ensemble.replacement_limit is {}",
                     replacements + std::ssize(failed), settings_.limit));
  }
  replace(failed);
  for (const auto& [member, reason] : failed) {
    ++replacements;
    if (!log_) continue;
    log_(
        Severity::warning,
        fmt::format("{}; at step {} it is replaced by a draw from the {} others ({} of at most {})",
                    reason, step_, sound, replacements, settings_.limit));
  }
  last_ = std::move(failed);
  return true;
}

}  // namespace covey
