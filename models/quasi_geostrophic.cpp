// The quasi-geostrophic double-gyre ocean of Sakov and Oke (2008, Tellus A).
#include <algorithm>
#include <cmath>
#include <numbers>

#include "covey/random.hpp"
#include "models/helmholtz.hpp"
#include "models/twin_model.hpp"

// Wider vectors where the processor has them. Nothing is contracted, so the bits are the same.
#if defined(__x86_64__) && defined(__GLIBC__)
#define COVEY_WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define COVEY_WIDE
#endif

namespace covey {
namespace {

constexpr double froude = 1600;
constexpr double rossby = 1e-5;

// These fill the inner points of a row of n, and read the rows n before and after.

/// to = ∇²a + u a + v b.
COVEY_WIDE void laplacian(double* to, const double* a, double u, double v, const double* b,
                          Index n) {
  const auto scale = double((n - 1) * (n - 1));
#pragma omp simd
  for (Index i = 1; i < n - 1; ++i)
    to[i] = scale * (a[i - 1] + a[i + 1] + a[i - n] + a[i + n] - 4 * a[i]) + u * a[i] + v * b[i];
}

/// to = −ψ_x − ε J(ψ, q) − ν ∇²z + wind, with the Jacobian of Arakawa (1966).
COVEY_WIDE void tendency(double* to, const double* psi, const double* q, const double* z,
                         double viscosity, double wind, Index n) {
  const auto cells = double(n - 1);
#pragma omp simd
  for (Index i = 1; i < n - 1; ++i) {
    const double* p = psi + i;
    const double jacobian = q[i + n] * (p[1] + p[n + 1] - p[-1] - p[n - 1]) -
                            q[i - n] * (p[1] + p[1 - n] - p[-1] - p[-n - 1]) -
                            q[i + 1] * (p[n] + p[n + 1] - p[-n] - p[1 - n]) +
                            q[i - 1] * (p[n] + p[n - 1] - p[-n] - p[-n - 1]) +
                            q[i + n + 1] * (p[1] - p[n]) + q[i + n - 1] * (p[n] - p[-1]) +
                            q[i - n - 1] * (p[-1] - p[-n]) + q[i - n + 1] * (p[-n] - p[1]);
    const double friction = z[i - 1] + z[i + 1] + z[i - n] + z[i + n] - 4 * z[i];
    to[i] = wind - cells / 2 * (p[1] - p[-1]) - rossby * cells * cells / 12 * jacobian -
            viscosity * cells * cells * friction;
  }
}

/// sum += weight × rate, and stage = start + reach × rate.
COVEY_WIDE void add_rate(double* sum, double weight, double* stage, const double* start,
                         double reach, const double* rate, Index n) {
#pragma omp simd
  for (Index i = 1; i < n - 1; ++i) {
    sum[i] += weight * rate[i];
    stage[i] = start[i] + reach * rate[i];
  }
}

Index side_of(const Config& config) {
  const Index size = config.integer("model.size");
  const auto side = Index(std::llround(std::sqrt(double(size))));
  if (side < 5 || side * side != size) {
    config.reject("model.size", "expected a square from 25, such as 16641 for 129 × 129 points");
  }
  return side;
}

/// ∂q/∂t = −ψ_x − ε J(ψ, q) − ν ∇⁶ψ − 2π sin 2πy on the unit square, for q = ∇²ψ − F ψ. The state
/// is ψ, which is 0 on the edges with all its Laplacians.
class QuasiGeostrophic : public TwinModel {
 public:
  QuasiGeostrophic(MPI_Comm communicator, const Config& config)
      : strips_(communicator, side_of(config)),
        random_(config.integer("seed"), "model start"),
        time_step_(config.number("model.time_step")),
        viscosity_(config.number("model.viscosity")),
        spin_up_(config.integer("model.spin_up")) {
    if (config.text("model.integrator") != "rk4")
      config.reject("model.integrator", "expected rk4 for this model");
    for (Index j = 0; j < strips_.side(); ++j) {
      constexpr double turn = 2 * std::numbers::pi;
      wind_.push_back(-turn * std::sin(turn * double(j) / double(strips_.side() - 1)));
    }
  }

  std::vector<Field> fields() override { return {strips_.field(psi_)}; }
  std::span<double> state() override { return strips_.owned(psi_); }

  /// Nearly at rest, and then spun up.
  void initialize(int member) override {
    random_.fill_normal(member - truth, strips_.rows().begin * strips_.side(), state());
    for (double& value : state()) value *= 0.1;
    advance(member, -spin_up_, 0);
  }

  void advance(int /*member*/, Index from, Index to) override {
    if (from < to) clear_edges();
    for (Index step = from; step < to; ++step) runge_kutta_step();
  }

 private:
  void clear_edges() {
    const Index n = strips_.side();
    for (Index j = strips_.rows().begin; j < strips_.rows().end; ++j) {
      double* row = strips_.row(psi_, j);
      row[0] = row[n - 1] = 0;
      if (j == 0 || j == n - 1) std::fill_n(row, n, 0.0);
    }
  }

  /// On q, which follows from ψ anew in each step, so that ψ is the whole state.
  void runge_kutta_step() {
    const Range inner = strips_.inner_rows();
    strips_.fill_halos(psi_);
    for (Index j = inner.begin; j < inner.end; ++j) {
      const double* psi = strips_.row(psi_, j);
      laplacian(strips_.row(start_, j), psi, -froude, 0, psi, strips_.side());
    }
    sum_ = start_;
    add_stage(start_, time_step_ / 6, time_step_ / 2);
    for (const auto& [weight, reach] :
         {std::pair(3.0, 2.0), std::pair(3.0, 1.0), std::pair(6.0, 1.0)}) {
      helmholtz_.solve(next_, psi_);
      strips_.fill_halos(psi_);
      std::swap(next_, stage_);
      add_stage(stage_, time_step_ / weight, time_step_ / reach);
    }
    helmholtz_.solve(sum_, psi_);
  }

  /// Adds `weight` times the tendency at `q` and `psi_` to `sum_`, and makes `next_` the start plus
  /// `reach` times it.
  void add_stage(std::vector<double>& q, double weight, double reach) {
    const Range inner = strips_.inner_rows();
    const Index n = strips_.side();
    strips_.fill_halos(q);
    // ∇⁴ψ = ∇²q + F (q + F ψ).
    for (Index j = inner.begin; j < inner.end; ++j) {
      laplacian(strips_.row(fourth_, j), strips_.row(q, j), froude, froude * froude,
                strips_.row(psi_, j), n);
    }
    strips_.fill_halos(fourth_);
    for (Index j = inner.begin; j < inner.end; ++j) {
      tendency(rate_.data(), strips_.row(psi_, j), strips_.row(q, j), strips_.row(fourth_, j),
               viscosity_, wind_[j], n);
      add_rate(strips_.row(sum_, j), weight, strips_.row(next_, j), strips_.row(start_, j), reach,
               rate_.data(), n);
    }
  }

  Strips strips_;
  Helmholtz helmholtz_{strips_, froude};
  Random random_;
  double time_step_;
  double viscosity_;
  Index spin_up_;
  std::vector<double> wind_;
  std::vector<double> psi_ = strips_.array();
  /// q at the step's start, at its end, and at two stages; and ∇⁴ψ.
  std::vector<double> start_ = psi_, sum_ = psi_, stage_ = psi_, next_ = psi_, fourth_ = psi_;
  std::vector<double> rate_ = std::vector<double>(strips_.side());
};

Config usual(const Config& given) {
  Config config{{"model.size", 129 * 129},        {"model.time_step", 1.25},
                {"model.viscosity", 2e-12},       {"model.spin_up", 2800},
                {"ensemble.members", 25},         {"ensemble.sampling", "long-run"},
                {"ensemble.snapshot_steps", 200}, {"twin.cycles", 300},
                {"twin.steps_per_cycle", 4},      {"twin.observation_error", 2.0}};
  if (given.has("twin.observe_every") || given.has("twin.observe_offset")) return config;
  const Index size = (given.has("model.size") ? given : config).integer("model.size");
  config.set("twin.moving_observations", std::min<Index>(300, size));
  return config;
}

}  // namespace

ModelEntry quasi_geostrophic_model() { return {usual, make_model<QuasiGeostrophic>, 1.0 / 6}; }

}  // namespace covey
