#include "framework/stages/inflation.hpp"

#include <cmath>

#include "framework/kernels/rows.hpp"
#include "framework/stages/rows.hpp"

namespace covey {

Inflation::Inflation(const Layout& layout, const FieldRules& rules, const Config& config,
                     const AnalysisSettings& settings, int threads)
    : layout_(layout),
      rules_(rules),
      settings_(settings),
      threads_(threads),
      relaxation_(config.number("inflation.relax_spread")),
      adaptive_deviation_(config.number("inflation.adaptive")),
      adaptive_maximum_(config.number("inflation.adaptive_maximum")),
      static_noise_(config.number("inflation.static_noise")) {
  if (adaptive_deviation_ > 0) std::ranges::fill(factors_.emplace(layout.rows(), 1).member(0), 1.0);
}

// Miyoshi (2011): the innovations observe the factor, with a known variance, and a scalar Kalman
// filter with a fixed prior variance follows them. The forecast holds the last factor already.
void Inflation::learn(Index row, const InReach& evidence) {
  if (!factors_ || !(evidence.variances > 0)) return;
  double& factor = factors_->member(0)[row];
  const double observed = factor * (evidence.innovations - evidence.count) / evidence.variances;
  const double deviation = factor * (evidence.variances + evidence.count) / evidence.variances;
  const double variance = 2 / evidence.count * deviation * deviation;
  const double prior_variance = adaptive_deviation_ * adaptive_deviation_;
  const double change = prior_variance / (prior_variance + variance) * (observed - factor);
  if (std::isfinite(change)) factor = std::clamp(factor + change, 1.0, adaptive_maximum_);
}

void Inflation::note_forecast(Ensemble& forecast, std::span<const float> reach) {
  if (relaxation_ == 0) return;
  forecast_spread_.resize(layout_.rows());
  visit_rows(forecast, {0, layout_.rows()}, reach, threads_, [&](Index row, std::span<double> x) {
    forecast_spread_[row] = settings_.prior * settings_.posterior * centre(x, 1).spread;
    return false;
  });
}

void Inflation::apply(Ensemble& analysis, std::span<const float> reach, const Ensemble* statics,
                      Index cycle) {
  if (relaxation_ > 0 || factors_) rescale(analysis, reach);
  add_noise(analysis, reach, cycle);
  if (static_noise_ > 0) add_static_noise(analysis, reach, *statics, cycle);
}

void Inflation::rescale(Ensemble& analysis, std::span<const float> reach) {
  constexpr double damping = 0.9;
  for (Index row = 0; factors_ && row < layout_.rows(); ++row) {
    double& factor = factors_->member(0)[row];
    if (reach[row] == 0) factor = 1 + damping * (factor - 1);
  }
  visit_rows(analysis, {0, layout_.rows()}, reach, threads_, [&](Index row, std::span<double> x) {
    const auto [mean, spread] = centre(x, 1);
    if (spread == 0) return false;
    double scale = 1;
    if (relaxation_ > 0) scale += relaxation_ * (forecast_spread_[row] - spread) / spread;
    if (factors_) scale *= std::sqrt(1 + reach[row] * (factors_->member(0)[row] - 1));
    for (double& value : x) value = mean + scale * value;
    return scale != 1;
  });
}

void Inflation::add_noise(Ensemble& analysis, std::span<const float> reach, Index cycle) const {
  const Random random(settings_.seed, "additive noise", cycle);
  for (const FieldRule& rule : rules_.all()) {
    if (rule.noise == 0) continue;
    visit_rows(analysis, rule.rows, reach, threads_, [&](Index row, std::span<double> x) {
      std::vector<double> noise(x.size());
      random.fill_normal(layout_.global_index(row), 0, noise);
      centre(noise, rule.noise * std::sqrt(double(reach[row])));
      combine(x.data(), 1, x.data(), 1, noise.data(), std::ssize(x));
      return true;
    });
  }
}

void Inflation::add_static_noise(Ensemble& analysis, std::span<const float> reach,
                                 const Ensemble& statics, Index cycle) const {
  const Index count = statics.members();
  const Random random(settings_.seed, "static noise", cycle);
  Matrix draws(count, analysis.members());
  for (Index j = 0; j < count; ++j) {
    random.fill_normal(j, 0, draws.row(j));
    centre(draws.row(j), static_noise_ / std::sqrt(double(count - 1)));
  }
  for (const FieldRule& rule : rules_.all()) {
    visit_rows(analysis, rule.rows, reach, threads_, [&](Index row, std::span<double> x) {
      const std::vector<double> anomalies =
          rule.anomalies(statics, row, std::sqrt(double(reach[row])));
      for (Index j = 0; j < count; ++j) {
        combine(x.data(), 1, x.data(), anomalies[j], &draws(j, 0), std::ssize(x));
      }
      return true;
    });
  }
}

void Inflation::save(StateFile& file) const {
  if (factors_) file.write("inflation", "", *factors_);
}

void Inflation::load(const StateFile& file) {
  if (!factors_) return;
  file.read("inflation", *factors_);
  for (double& factor : factors_->member(0)) factor = std::clamp(factor, 1.0, adaptive_maximum_);
}

}  // namespace covey
