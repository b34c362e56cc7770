// Time stepping for the models that are differential equations.
#pragma once

#include "covey/random.hpp"
#include "models/ring.hpp"
#include "models/twin_model.hpp"

namespace covey {

/// dx/dt = f(x) on a Ring, with the integrator, the time step and the spin-up of the `model` table.
class OdeModel : public TwinModel {
 public:
  std::vector<Field> fields() override { return {ring_.field(x_)}; }
  Geometry geometry() const override { return {.period_x = double(ring_.global_size())}; }
  std::span<double> state() override { return ring_.owned(x_); }
  /// The starting point, spun up.
  void initialize(int member) override;
  void advance(int member, Index from, Index to) override;

 protected:
  /// f at a point reads `left` points before it and `right` after it.
  OdeModel(MPI_Comm communicator, const Config& config, int left, int right);

  /// The value at a point before the spin-up, given a standard normal number.
  virtual double start(Index point, double noise) const = 0;
  /// f at the owned points. `x` points to the first of them, whose global index is `first`.
  virtual void tendency(const double* x, Index first, std::span<double> rates) const = 0;

 private:
  void evaluate(std::vector<double>& x);
  void runge_kutta_step();
  void implicit_midpoint_step();

  Ring ring_;
  Random random_;
  double time_step_;
  Index spin_up_;
  bool implicit_;
  std::vector<double> x_ = ring_.array();
  std::vector<double> stage_ = ring_.array();
  std::vector<double> rates_ = std::vector<double>(ring_.size());
  std::vector<double> sum_ = rates_;
};

/// A system of a few equations, each of which may read every variable.
template <int size>
class SmallSystem : public OdeModel {
 protected:
  using State = std::array<double, size>;
  SmallSystem(MPI_Comm communicator, const Config& config)
      : OdeModel(communicator, config, size - 1, size - 1) {
    if (config.integer("model.size") != size) {
      config.reject("model.size", "expected " + std::to_string(size) + " for this model");
    }
  }
  virtual State equations(const double* x) const = 0;

 private:
  void tendency(const double* x, Index first, std::span<double> rates) const final {
    if (rates.empty()) return;
    const State all = equations(x - first);
    for (Index i = 0; i < std::ssize(rates); ++i) rates[i] = all[first + i];
  }
};

}  // namespace covey
