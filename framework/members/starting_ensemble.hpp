// The ensemble that a coupled model starts from: member files, snapshots, or one state and noise.
#pragma once

#include <map>

#include "framework/members/settings.hpp"
#include "framework/stages/settings.hpp"
#include "framework/state/state.hpp"

namespace covey {

/// `model` leaves the members as the model has made them.
enum class Sampling { model, members, second_order, noise, centred };

struct StartSettings {
  Sampling sampling = Sampling::model;
  /// Names or patterns; none if the noise is added to the model's own state.
  std::vector<std::string> files;
  /// The fields that are read. Empty: all that are analysed.
  std::vector<std::string> variables;
  GridSettings grid;
  /// Whether the files give only the anomalies.
  bool about_model = false;
  /// The standard deviations of the noise: by field, one or one for each level; and of all others.
  std::map<std::string, std::vector<double>> spreads;
  double spread = 0;
  double correlation_length = 0;
  std::optional<double> correlation_levels;
  Index seed = 1;
  Origin origin;

  bool perturbs() const { return sampling == Sampling::noise || sampling == Sampling::centred; }
};

/// Collective over the filter communicator. The ensemble holds the model's own initial states, and
/// becomes what the settings ask for, within the `fields`' bounds. The result has the same bits on
/// any layout. `log` is empty on all ranks but the first.
void make_starting_ensemble(State& state, const StartSettings& settings,
                            const std::map<std::string, FieldSettings>& fields, const Logger& log);

}  // namespace covey
