#include <cmath>
#include <numbers>

#include "models/ode_model.hpp"

namespace covey {
namespace {

/// The swinging spring of Livings et al. (2008), with unit mass and unit length at equilibrium.
/// The state is (θ, p_θ, r, p_r).
class Spring : public SmallSystem<4> {
 public:
  Spring(MPI_Comm communicator, const Config& config) : SmallSystem(communicator, config) {}

 private:
  double start(Index point, double /*noise*/) const override {
    return State{1, 0, 0.99540, 0}[point];
  }
  State equations(const double* x) const override {
    constexpr double gravity = std::numbers::pi * std::numbers::pi;
    constexpr double stiffness = 100 * gravity;
    constexpr double unstretched = 1 - gravity / stiffness;
    const double r = x[2];
    return {x[1] / (r * r), -gravity * r * std::sin(x[0]), x[3],
            x[1] * x[1] / (r * r * r) - stiffness * (r - unstretched) + gravity * std::cos(x[0])};
  }
};

Config usual(const Config& /*given*/) {
  const std::vector<double> errors{0.1, 0.3, 7e-4, 5e-3};
  return {{"model.size", 4},
          {"model.time_step", 0.005},
          {"model.spin_up", 0},
          {"ensemble.members", 10},
          {"ensemble.spread", errors},
          {"twin.cycles", 60},
          {"twin.steps_per_cycle", 20},
          {"twin.observation_error", errors}};
}

}  // namespace

ModelEntry spring_model() { return {usual, make_model<Spring>, 0}; }

}  // namespace covey
