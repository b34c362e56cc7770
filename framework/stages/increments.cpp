#include "framework/stages/increments.hpp"

namespace covey {

void Increments::note_forecast(const Ensemble& forecast) {
  values_.assign(forecast);
  holds_forecast_ = true;
  left_ = steps_;
}

void Increments::add_share(Ensemble& ensemble, const FieldRules& rules) {
  for (Index k = 0; k < ensemble.members(); ++k) {
    for (const FieldRule& rule : rules.all()) {
      for (Index row = rule.rows.begin; row < rule.rows.end; ++row) {
        if (!layout_.active(row)) continue;
        double& value = ensemble.member(k)[row];
        double& share = values_.member(k)[row];
        if (holds_forecast_) {
          const double forecast = share;
          share = (value - forecast) / double(steps_);
          value = forecast;
        }
        if (share != 0) value = std::clamp(value + share, rule.minimum, rule.maximum);
      }
    }
  }
  holds_forecast_ = false;
  --left_;
}

void Increments::save(StateFile& file) const {
  if (left_ == 0) return;
  file.write_numbers("increment_shares_left", {double(left_)});
  file.write("increment_share", "member", values_);
}

void Increments::load(const StateFile& file) {
  const std::vector<double> left = file.numbers("increment_shares_left");
  left_ = left.empty() ? 0 : Index(left[0]);
  if (left_ > 0) file.read("increment_share", values_);
}

}  // namespace covey
