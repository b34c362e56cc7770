// The true state of a twin experiment, and the observations of it.
#pragma once

#include "drivers/twin/settings.hpp"

namespace covey {

/// Every task group runs the truth beside its members, and observes it.
class Truth : public ObservationFeed {
 public:
  /// Collective. `state` must outlive this.
  Truth(const State& state, const Config& config, const Schedule& schedule);

  /// Collective. Makes the initial truth.
  void initialize() { model_->initialize(TwinModel::truth); }
  /// For a truth that has been read into `subdomain`.
  void set_step(Index step) { step_ = step; }
  /// Advances the truth to the step, and observes it.
  Sets sets(Index step) override;

  /// This rank's piece of the truth, and the global index at which it starts.
  std::span<double> subdomain() const { return model_->state(); }
  Index subdomain_first() const { return grid_.blocks[0].x.first; }
  /// The part of it that is in the rows of this rank's state block.
  std::span<double> block() const { return subdomain().subspan(grid_.owned.begin, grid_.points()); }
  Index block_first() const { return subdomain_first() + grid_.owned.begin; }
  /// The observed points, as rows of the state block.
  const std::vector<Index>& observed_rows() const { return observed_rows_; }
  /// How many observations this rank gives in each cycle.
  Index own_observations() const {
    return std::ssize(network_.ids) * schedule_.analysis_interval / schedule_.observation_interval;
  }

 private:
  const Grid& grid_;
  Schedule schedule_;
  std::unique_ptr<TwinModel> model_;
  Index seed_;
  bool noisy_;
  Index step_ = 0;
  /// This rank's observations, without their values.
  ObservationSet network_;
  std::vector<Index> observed_rows_;
};

}  // namespace covey
