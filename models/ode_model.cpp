#include "models/ode_model.hpp"

#include <cmath>

namespace covey {

OdeModel::OdeModel(MPI_Comm communicator, const Config& config, int left, int right)
    : ring_(communicator, config.integer("model.size"), left, right),
      random_(config.integer("seed"), "model start"),
      time_step_(config.number("model.time_step")),
      spin_up_(config.integer("model.spin_up")),
      implicit_(config.text("model.integrator") == "implicit-midpoint") {}

void OdeModel::initialize(int member) {
  const std::span<double> x = state();
  random_.fill_normal(member - truth, ring_.first(), x);
  for (Index i = 0; i < ring_.size(); ++i) x[i] = start(ring_.first() + i, x[i]);
  advance(member, -spin_up_, 0);
}

void OdeModel::advance(int /*member*/, Index from, Index to) {
  for (Index step = from; step < to; ++step) {
    implicit_ ? implicit_midpoint_step() : runge_kutta_step();
  }
}

void OdeModel::evaluate(std::vector<double>& x) {
  ring_.fill_halos(x);
  tendency(ring_.owned(x).data(), ring_.first(), rates_);
}

void OdeModel::runge_kutta_step() {
  const Index size = ring_.size();
  const double step = time_step_;
  double* x = ring_.owned(x_).data();
  double* stage = ring_.owned(stage_).data();
  const double* rates = rates_.data();
  double* sum = sum_.data();
  evaluate(x_);
#pragma omp simd
  for (Index i = 0; i < size; ++i) {
    sum[i] = rates[i];
    stage[i] = x[i] + step / 2 * rates[i];
  }
  for (const double reach : {step / 2, step}) {
    evaluate(stage_);
#pragma omp simd
    for (Index i = 0; i < size; ++i) {
      sum[i] += 2 * rates[i];
      stage[i] = x[i] + reach * rates[i];
    }
  }
  evaluate(stage_);
#pragma omp simd
  for (Index i = 0; i < size; ++i) x[i] += step / 6 * (sum[i] + rates[i]);
}

/// Solves for the midpoint y = x + f(y) Δt/2 by fixed-point iteration.
void OdeModel::implicit_midpoint_step() {
  constexpr int most_iterations = 200;
  constexpr double tolerance = 1e-13;
  const std::span<double> x = ring_.owned(x_);
  const std::span<double> midpoint = ring_.owned(stage_);
  stage_ = x_;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    evaluate(stage_);
    bool moving = false;
    for (Index i = 0; i < ring_.size(); ++i) {
      const double next = x[i] + time_step_ / 2 * rates_[i];
      moving |= !(std::abs(next - midpoint[i]) <= tolerance * (1 + std::abs(x[i])));
      midpoint[i] = next;
    }
    if (ring_.any(moving)) continue;
    for (Index i = 0; i < ring_.size(); ++i) x[i] = 2 * midpoint[i] - x[i];
    return;
  }
  throw DivergenceError("the implicit midpoint rule does not converge; shorten model.time_step");
}

}  // namespace covey
