#include "drivers/twin/sampling.hpp"

#include <cmath>
#include <numeric>

#include "drivers/twin/point_values.hpp"
#include "framework/algebra/decompositions.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/diagnostics/gram.hpp"
#include "framework/kernels/products.hpp"
#include "framework/parallel/memory.hpp"

namespace covey {
namespace {

void add_noise(const Config& config, std::span<const double> truth, TwinModel& model,
               ModelArrays& arrays) {
  const PointValues spread(config, "ensemble.spread");
  const Random random(config.integer("seed"), "initial noise");
  const Index first = first_point(arrays.state().layout.grids()[0]);
  const std::span<double> x = model.state();
  const int members = arrays.state().groups.members();
  std::vector<double> mean(x.size());
  for (int k = 0; config.text("ensemble.sampling") == "centred" && k < members; ++k) {
    random.fill_normal(k, first, x);
    for (std::size_t i = 0; i < x.size(); ++i) mean[i] += x[i] / members;
  }
  arrays.for_each_member(Access::write, [&](int member) {
    random.fill_normal(member, first, x);
    for (Index i = 0; i < std::ssize(x); ++i)
      x[i] = truth[i] + spread[first + i] * (x[i] - mean[i]);
  });
}

/// Member k is snapshot k of a run that is independent of the truth.
void draw_from_run(const Config& config, TwinModel& model, ModelArrays& arrays) {
  const Index steps = config.integer("ensemble.snapshot_steps");
  Index now = -1;
  arrays.for_each_member(Access::write, [&](int member) {
    if (now < 0) model.initialize(0);
    model.advance(0, std::max<Index>(now, 0), (member + 1) * steps);
    now = (member + 1) * steps;
  });
}

/// The snapshots' mean, and the covariance of their leading m − 1 EOFs: Pham (2001). With the
/// snapshots' anomalies Z and the eigenvectors V of ZᵀZ, the members' anomalies are Z V Ωᵀ, scaled.
void sample_second_order(const Config& config, TwinModel& model, ModelArrays& arrays) {
  const Index steps = config.integer("ensemble.snapshot_steps");
  const Index count = config.integer("ensemble.snapshots");
  const Index members = arrays.state().groups.members();
  const std::span<double> x = model.state();
  require_memory(arrays.state().groups.filter(),
                 8.0 * double(count) * double(x.size() + 5 * count));
  Matrix snapshots(std::ssize(x), count);
  model.initialize(0);
  for (Index s = 0; s < count; ++s) {
    model.advance(0, s * steps, (s + 1) * steps);
    for (Index i = 0; i < std::ssize(x); ++i) snapshots(i, s) = x[i];
  }
  std::vector<double> mean(x.size());
  for (Index i = 0; i < std::ssize(x); ++i) {
    const std::span<double> row = snapshots.row(i);
    mean[i] = std::accumulate(row.begin(), row.end(), 0.0) / double(count);
    for (double& value : row) value -= mean[i];
  }
  std::vector<double> values;
  Matrix vectors, rotation, fixed, omega;
  const Index first = first_point(arrays.state().layout.grids()[0]);
  symmetric_eigen(distributed_gram(arrays.state().groups.model(), snapshots, first), values,
                  vectors);
  random_rotation(Rotation::mean_preserving, members,
                  Random(config.integer("seed"), "second-order sampling"), rotation);
  deterministic_omega(members, fixed);
  multiply_transposed(rotation, fixed, omega);
  const double scale = std::sqrt(double(members - 1) / double(count - 1));
  arrays.for_each_member(Access::write, [&](int member) {
    std::vector<double> weights(count);
    for (Index s = 0; s < count; ++s) {
      for (Index mode = 0; mode < std::min(members - 1, count); ++mode) {
        weights[s] += scale * vectors(s, count - 1 - mode) * omega(member, mode);
      }
    }
    for (Index i = 0; i < std::ssize(x); ++i) {
      x[i] = std::inner_product(weights.begin(), weights.end(), snapshots.row(i).begin(), mean[i]);
    }
  });
}

}  // namespace

void sample_ensemble(const Config& config, std::span<const double> truth, TwinModel& model,
                     ModelArrays& arrays) {
  const std::string sampling = config.text("ensemble.sampling");
  if (sampling == "model") {
    arrays.for_each_member(Access::write, [&](int member) { model.initialize(member); });
  } else if (sampling == "long-run") {
    draw_from_run(config, model, arrays);
  } else if (sampling == "second-order") {
    sample_second_order(config, model, arrays);
  } else {
    add_noise(config, truth, model, arrays);
  }
}

}  // namespace covey
