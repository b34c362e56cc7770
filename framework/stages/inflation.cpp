#include "framework/stages/inflation.hpp"

#include <cmath>

#include "framework/kernels/rows.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/stages/rows.hpp"

namespace covey {

namespace {

bool adds_noise(const PipelineSettings& settings) {
  return settings.inflation.static_noise > 0 ||
         settings.any_field([](const FieldSettings& field) { return field.noise > 0; });
}

}  // namespace

Inflation::Inflation(const StageContext& context)
    : state_(context.state),
      rules_(context.rules),
      statics_(context.statics),
      analysis_(context.settings.analysis),
      settings_(context.settings.inflation),
      adds_noise_(adds_noise(context.settings)),
      threads_(state_.groups.threads()) {
  if (settings_.adaptive_deviation == 0) return;
  std::ranges::fill(factors_.emplace(state_.layout.rows(), 1).member(0), 1.0);
  if (settings_.adapts_forecast) of_forecast_.emplace(state_, context.settings);
}

// Miyoshi (2011): the innovations observe the factor, with a known variance, and a scalar Kalman
// filter with a fixed prior variance follows them. The forecast holds the last factor already.
void Inflation::weigh(Index row, const InReach& evidence) {
  if (!adapts_analysis() || !(evidence.variances > 0)) return;
  double& factor = factors_->member(0)[row];
  const double observed = factor * (evidence.innovations - evidence.count) / evidence.variances;
  const double deviation = factor * (evidence.variances + evidence.count) / evidence.variances;
  const double variance = 2 / evidence.count * deviation * deviation;
  const double prior_variance = settings_.adaptive_deviation * settings_.adaptive_deviation;
  const double change = prior_variance / (prior_variance + variance) * (observed - factor);
  if (!std::isfinite(change)) return;
  factor = std::clamp(factor + change, settings_.adaptive_minimum, settings_.adaptive_maximum);
}

void Inflation::inflate_forecast(Ensemble& states, std::span<const float> coverage) const {
  if (!of_forecast_) return;
  for (const FieldRule& rule : rules_.all()) {
    visit_rows(states, rule.rows, coverage, threads_, [&](Index row, std::span<double> x) {
      const double scale = std::sqrt(damped(factors_->member(0)[row]));
      const double mean = centre(x, scale).mean;
      for (double& value : x) value += mean;
      return scale != 1;
    });
  }
}

void Inflation::before(StageInput& input) {
  if (of_forecast_) {
    const Timed timed(state_.profile, Phase::transform, state_.groups.filter());
    inflate_forecast(state_.ensemble, input.changed);
    for (double& factor : factors_->member(0)) factor = damped(factor);
    of_forecast_->update(input.sets, factors_->member(0));
  }
  if (settings_.relax_spread == 0) return;
  const Index rows = state_.layout.rows();
  forecast_spread_.resize(rows);
  visit_rows(state_.ensemble, {0, rows}, input.coverage, threads_,
             [&](Index row, std::span<double> x) {
               forecast_spread_[row] = analysis_.prior * analysis_.posterior * centre(x, 1).spread;
               return false;
             });
}

void Inflation::after(StageInput& input) {
  const Timed timed(state_.profile, Phase::transform, state_.groups.filter());
  if (settings_.relax_spread > 0 || adapts_analysis()) rescale(state_.ensemble, input.coverage);
  add_noise(state_.ensemble, input.coverage, input.cycle);
  if (settings_.static_noise > 0)
    add_static_noise(state_.ensemble, input.coverage, *statics_, input.cycle);
}

void Inflation::rescale(Ensemble& analysis, std::span<const float> coverage) {
  for (Index row = 0; adapts_analysis() && row < state_.layout.rows(); ++row) {
    double& factor = factors_->member(0)[row];
    if (coverage[row] == 0) factor = damped(factor);
  }
  visit_rows(analysis, {0, state_.layout.rows()}, coverage, threads_,
             [&](Index row, std::span<double> x) {
               const auto [mean, spread] = centre(x, 1);
               if (spread == 0) return false;
               double scale = 1;
               if (settings_.relax_spread > 0)
                 scale += settings_.relax_spread * (forecast_spread_[row] - spread) / spread;
               if (adapts_analysis())
                 scale *= std::sqrt(1 + coverage[row] * (factors_->member(0)[row] - 1));
               for (double& value : x) value = mean + scale * value;
               return scale != 1;
             });
}

void Inflation::add_noise(Ensemble& analysis, std::span<const float> coverage, Index cycle) const {
  const Random random(analysis_.seed, "additive noise", cycle);
  for (const FieldRule& rule : rules_.all()) {
    if (rule.noise == 0) continue;
    visit_rows(analysis, rule.rows, coverage, threads_, [&](Index row, std::span<double> x) {
      std::vector<double> noise(x.size());
      random.fill_normal(state_.layout.global_index(row), 0, noise);
      centre(noise, rule.noise * std::sqrt(double(coverage[row])));
      combine(x.data(), 1, x.data(), 1, noise.data(), std::ssize(x));
      return true;
    });
  }
}

void Inflation::add_static_noise(Ensemble& analysis, std::span<const float> coverage,
                                 const Ensemble& statics, Index cycle) const {
  const Index count = statics.members();
  const Random random(analysis_.seed, "static noise", cycle);
  Matrix draws(count, analysis.members());
  for (Index j = 0; j < count; ++j) {
    random.fill_normal(j, 0, draws.row(j));
    centre(draws.row(j), settings_.static_noise / std::sqrt(double(count - 1)));
  }
  for (const FieldRule& rule : rules_.all()) {
    visit_rows(analysis, rule.rows, coverage, threads_, [&](Index row, std::span<double> x) {
      const std::vector<double> anomalies =
          rule.anomalies(statics, row, std::sqrt(double(coverage[row])));
      for (Index j = 0; j < count; ++j) {
        combine(x.data(), 1, x.data(), anomalies[j], &draws(j, 0), std::ssize(x));
      }
      return true;
    });
  }
}

void Inflation::enter_band(Stage& whole, RowRanges rows) {
  if (factors_)
    gather_rows(dynamic_cast<Inflation&>(whole).factors_->member(0), rows, factors_->member(0));
}

void Inflation::leave_band(Stage& whole, RowRanges rows) {
  if (factors_)
    scatter_rows(factors_->member(0), rows, dynamic_cast<Inflation&>(whole).factors_->member(0));
}

void Inflation::save(StateFile& file) {
  if (factors_) file.write("inflation", "", *factors_);
}

void Inflation::load(const StateFile& file) {
  if (factors_ && file.netcdf().find("inflation")) read_factors(file);
}

void Inflation::read_factors(const StateFile& file) {
  file.read("inflation", *factors_);
  for (double& factor : factors_->member(0))
    factor = std::clamp(factor, settings_.adaptive_minimum, settings_.adaptive_maximum);
}

StageKind inflation_stage() {
  return {[](const PipelineSettings& settings) {
            return settings.inflation.relax_spread > 0 ||
                   settings.inflation.adaptive_deviation > 0 || adds_noise(settings);
          },
          [](const PipelineSettings& settings) {
            return (settings.inflation.relax_spread > 0 ? 8.0 : 0) +
                   (settings.inflation.adaptive_deviation > 0 ? 8.0 : 0);
          },
          make_stage<Inflation>};
}

}  // namespace covey
