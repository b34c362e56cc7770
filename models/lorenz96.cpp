#include "models/ode_model.hpp"

namespace covey {
namespace {

/// Lorenz and Emanuel (1998).
class Lorenz96 : public OdeModel {
 public:
  Lorenz96(MPI_Comm communicator, const Config& config)
      : OdeModel(communicator, config, 2, 1), forcing_(config.number("model.forcing")) {}

 private:
  double start(Index /*point*/, double noise) const override { return forcing_ + noise; }
  void tendency(const double* x, Index /*first*/, std::span<double> rates) const override {
    const double forcing = forcing_;
    for (Index i = 0; i < std::ssize(rates); ++i) {
      rates[i] = (x[i + 1] - x[i - 2]) * x[i - 1] - x[i] + forcing;
    }
  }

  double forcing_;
};

Config usual(const Config& /*given*/) {
  return {{"model.size", 40},      {"model.forcing", 8.0},   {"model.time_step", 0.05},
          {"model.spin_up", 1000}, {"ensemble.members", 40}, {"twin.cycles", 10000}};
}

}  // namespace

ModelEntry lorenz96_model() { return {usual, make_model<Lorenz96>}; }

}  // namespace covey
