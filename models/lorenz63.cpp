#include <numbers>

#include "models/ode_model.hpp"

namespace covey {
namespace {

/// Lorenz (1963), with σ = 10, ρ = 28 and β = 8/3.
class Lorenz63 : public SmallSystem<3> {
 public:
  Lorenz63(MPI_Comm communicator, const Config& config) : SmallSystem(communicator, config) {}

 private:
  double start(Index point, double noise) const override {
    return State{1.509, -1.531, 25.46}[point] + noise;
  }
  State equations(const double* x) const override {
    return {10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8.0 / 3 * x[2]};
  }
};

Config usual(const Config& /*given*/) {
  return {{"model.size", 3},
          {"model.time_step", 0.01},
          {"model.spin_up", 1000},
          {"ensemble.members", 10},
          {"twin.cycles", 4000},
          {"twin.steps_per_cycle", 25},
          {"twin.observation_error", std::numbers::sqrt2}};
}

}  // namespace

ModelEntry lorenz63_model() { return {usual, make_model<Lorenz63>}; }

}  // namespace covey
