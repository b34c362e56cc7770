// The interface of a bundled model.
#pragma once

#include <mpi.h>

#include <map>
#include <memory>
#include <span>
#include <string>

#include "covey/config.hpp"
#include "covey/model.hpp"

namespace covey {

/// A model for twin experiments. Its state is one field, in consecutive pieces of a line or in
/// strips of whole rows. Any further fields are parameters of one value each.
class TwinModel : public Model {
 public:
  /// The member that `initialize` and `advance` take for the truth.
  static constexpr int truth = -1;
  /// This rank's values of the field.
  virtual std::span<double> state() = 0;
  /// Gives a member its own first guess of the parameters.
  virtual void draw_parameters(int /*member*/) {}
};

struct ModelEntry {
  /// The usual values of keys, in the light of those that were given.
  Config (*usual)(const Config& given);
  /// Collective over the model communicator.
  std::unique_ptr<TwinModel> (*make)(MPI_Comm communicator, const Config& config);
  /// The usual share of the cycles that is left out of the scores.
  double burn_in = 0.1;
};

template <class Concrete>
std::unique_ptr<TwinModel> make_model(MPI_Comm communicator, const Config& config) {
  return std::make_unique<Concrete>(communicator, config);
}

/// The models by their name in `model.name`.
std::map<std::string, ModelEntry> builtin_models();

}  // namespace covey
