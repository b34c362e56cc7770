#include "drivers/twin/sampling.hpp"

#include <numeric>

#include "covey/random.hpp"
#include "drivers/twin/point_values.hpp"
#include "framework/algebra/second_order.hpp"
#include "framework/diagnostics/gram.hpp"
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

/// Second-order exact sampling from snapshots of such a run.
void sample_from_eofs(const Config& config, TwinModel& model, ModelArrays& arrays) {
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
  const Index first = first_point(arrays.state().layout.grids()[0]);
  const SecondOrderSample sample =
      sample_second_order(distributed_gram(arrays.state().groups.model(), snapshots, first),
                          members, config.integer("seed"));
  arrays.for_each_member(Access::write, [&](int member) {
    std::vector<double> weights(count);
    for (Index s = 0; s < count; ++s) weights[s] = sample.weights(s, member);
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
    sample_from_eofs(config, model, arrays);
  } else {
    add_noise(config, truth, model, arrays);
  }
}

}  // namespace covey
