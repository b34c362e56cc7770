// The true state of a twin experiment, and the observations of it.
#pragma once

#include "drivers/twin/point_values.hpp"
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
  Index subdomain_first() const { return first_point(grid_); }
  Index global_size() const { return grid_.nx * grid_.ny; }
  /// The part of it that is in the rows of this rank's state block.
  std::span<double> block() const { return subdomain().subspan(grid_.owned.begin, grid_.points()); }
  Index block_first() const { return subdomain_first() + grid_.owned.begin; }
  /// The points that were last observed, as rows of the state block.
  const std::vector<Index>& observed_rows() const { return observed_rows_; }
  /// How many observations all ranks give in each cycle.
  Index observations() const {
    return count_ * schedule_.analysis_interval / schedule_.observation_interval;
  }

 private:
  /// Observes the points `shift` + ⌊id × `span` / `count_`⌋.
  void place_network(Index span, Index shift);

  const Grid& grid_;
  const FieldRows& field_;
  Schedule schedule_;
  std::unique_ptr<TwinModel> model_;
  Index seed_;
  bool noisy_;
  PointValues errors_;
  bool moving_;
  /// The observations at one time, over all ranks.
  Index count_ = 0;
  Index step_ = 0;
  /// This rank's observations, without their values.
  ObservationSet network_;
  std::vector<Index> observed_rows_;
};

}  // namespace covey
