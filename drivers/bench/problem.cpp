#include "drivers/bench/problem.hpp"

#include <array>
#include <numeric>

#include "covey/random.hpp"

namespace covey {
namespace {

Axis axis(Range owned) {
  Axis made{.size = owned.size(), .first = owned.begin};
  made.coordinates.resize(owned.size());
  std::iota(made.coordinates.begin(), made.coordinates.end(), double(owned.begin));
  return made;
}

}  // namespace

BenchProblem::BenchProblem(const TaskGroups& groups, const Config& config)
    : seed_(config.integer("seed")),
      levels_(config.integer("bench.levels")),
      observe_every_(config.integer("bench.observe_every")),
      nx_(config.integer("bench.columns")),
      ny_(nx_) {
  std::array<int, 2> parts{};
  MPI_Dims_create(groups.model().size(), 2, parts.data());
  if (config.text("bench.scaling") == "weak") {
    nx_ *= parts[1];
    ny_ *= Index{parts[0]} * groups.groups();
  }
  x_ = share(nx_, parts[1], groups.model().rank() % parts[1]);
  y_ = share(ny_, parts[0], groups.model().rank() / parts[1]);
  groups.filter().together([&] { values_.resize(x_.size() * y_.size() * levels_); });
}

Field BenchProblem::field() {
  return {.name = "noise",
          .values = values_.data(),
          .x = axis(x_),
          .y = axis(y_),
          .z = axis({0, levels_})};
}

void BenchProblem::forecast(int member, Index cycle) {
  const Random random(seed_, "bench forecast", cycle);
  std::vector<double> noise(x_.size());
  double* value = values_.data();
  for (Index k = 0; k < levels_; ++k) {
    for (Index j = y_.begin; j < y_.end; ++j) {
      random.fill_normal(member, x_.begin + nx_ * (j + ny_ * k), noise);
      for (const double added : noise) {
        *value = cycle == 0 ? added : 0.8 * *value + 0.6 * added;
        ++value;
      }
    }
  }
}

ObservationSet BenchProblem::observations(Index cycle) const {
  const Random random(seed_, "bench observations", cycle);
  ObservationSet set{.name = "surface", .errors = {0.5}};
  Selection selection{"noise"};
  for (Index j = y_.begin; j < y_.end; ++j) {
    for (Index i = x_.begin; j % observe_every_ == 0 && i < x_.end; ++i) {
      if (i % observe_every_ != 0) continue;
      selection.indices.push_back(i + nx_ * j);
      set.ids.push_back(i / observe_every_ +
                        ((nx_ - 1) / observe_every_ + 1) * (j / observe_every_));
      set.values.push_back(random.normal(0, set.ids.back()));
    }
  }
  set.observe = selection;
  return set;
}

}  // namespace covey
