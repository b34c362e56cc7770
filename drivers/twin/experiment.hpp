#pragma once

#include "framework/cycle/cycle.hpp"
#include "framework/diagnostics/diagnostics.hpp"
#include "framework/dynamics/dynamics.hpp"
#include "models/twin_model.hpp"

namespace covey {

/// The configuration with the model's usual values for the keys left out. Throws InputError if
/// its keys do not fit together.
Config with_usual_values(Config config);

/// A twin experiment: every task group runs the truth beside its members, and observes it.
/// Construction, `start` and `step` are collective.
struct Experiment {
  /// `complete` comes from `with_usual_values`.
  Experiment(const Communicator& ranks, Config complete, const Logger& log);

  /// Makes the initial truth and ensemble.
  void start();
  /// One forecast and analysis.
  void step();
  /// Those of the diagnostics, and of the growth rates if there are any.
  Scores scores() const;
  /// The truth in the rows of this rank's state block.
  std::span<double> block_truth() const;
  /// The ensemble in those rows, without the model's parameters.
  Ensemble block_states() { return cycle.ensemble().view(0, std::ssize(block_truth())); }
  /// Collective. The members of one of the parameters, which are the fields after the first.
  std::vector<double> parameter(const FieldRows& field) const;
  /// Global index of the block's first row.
  Index block_first() const;
  /// How many observations this rank gives in each cycle.
  Index own_observations() const { return std::ssize(network_.ids) * steps_ / observation_steps_; }

  const Config config;
  const TaskGroups groups;
  const std::unique_ptr<TwinModel> model;
  const std::unique_ptr<TwinModel> truth;
  Cycle cycle;
  Dynamics dynamics{cycle, config};
  Diagnostics diagnostics;
  const Index cycles = config.integer("twin.cycles");
  /// The truth at the smoother's times, as members, newest first.
  Ensemble past_truths{cycle.layout().rows(), int(config.integer("smoother.lag")) + 1};
  Index cycles_done = 0;
  Index observations_used = 0;
  double analysis_seconds = 0;

 private:
  void forecast(Index from, Index to);
  /// `earlier`: how many observation times before the analysis this one is.
  void observe_truth(Index earlier);
  void record_methods();
  void record_singular_values(const std::string& name);

  const Index seed_ = config.integer("seed");
  const Index steps_ = config.integer("twin.steps_per_cycle");
  const Index observation_steps_ = config.has("schedule.observation_interval")
                                       ? config.integer("schedule.observation_interval")
                                       : steps_;
  const bool residuals_ = config.flag("diagnostics.residuals");
  const bool noisy_ = config.flag("twin.observation_noise");
  /// This rank's observations, without their values.
  ObservationSet network_;
  /// The observed points, as rows of the state block.
  std::vector<Index> observed_rows_;
};

}  // namespace covey
