#include "drivers/commands/bench/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "covey/random.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/settings/parallel.hpp"

namespace covey {
namespace {

Axis axis(Range owned, double shift = 0) {
  Axis made{.size = owned.size(), .first = owned.begin};
  made.coordinates.resize(owned.size());
  std::iota(made.coordinates.begin(), made.coordinates.end(), double(owned.begin) + shift);
  return made;
}

}  // namespace

BenchProblem::BenchProblem(const TaskGroups& groups, const Config& config)
    : seed_(config.integer("seed")),
      levels_(config.integer("bench.levels")),
      variables_(config.integer("bench.variables")),
      staggered_(config.flag("bench.staggered")),
      land_(config.number("bench.land")),
      in_column_(config.integer("bench.observations_in_column")),
      observe_every_(config.integer("bench.observe_every")),
      observed_side_(config.number("bench.observed_side")),
      correlation_(config.number("bench.error_correlation")),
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
  require_memory(groups.filter(), bytes(groups, config));
  if (config.flag("bench.floats")) values_.emplace<std::vector<float>>();
  const Index size = x_.size() * y_.size() * levels_ * variables_;
  groups.filter().together([&] { std::visit([&](auto& all) { all.resize(size); }, values_); });
}

double BenchProblem::bytes(const TaskGroups& groups, const Config& config) const {
  const double m = groups.members();
  const double ranks = groups.filter().size();
  const double subdomain = double(x_.size()) * double(y_.size()) * double(levels_ * variables_);
  const double kept = (1 - land_) * (config.flag("bench.floats") ? 0.5 : 1) + 1.0 / 8;
  const double state = subdomain * ((stores_compactly(config) ? kept : 1) * m / groups.groups() +
                                    (groups.groups() > 1 ? 2 : 1));

  const bool local = config.has("localization.radius");
  const double halo = local ? 2 * config.number("localization.radius") : 0;
  const auto observed = [&](Index size) {
    return std::ceil(observed_side_ * double(size) / double(observe_every_));
  };
  const double all = observed(nx_) * observed(ny_) * double(in_column_);
  const double widening = (1 + halo / double(x_.size() + 1)) * (1 + halo / double(y_.size() + 1));
  constexpr double bookkeeping = 40;  // values for each observation, beside its row
  const double rows = std::min(all, all / ranks * widening) * (m + bookkeeping);
  const double solve = (local ? 3 * groups.threads() : 8) * m * m;
  const double covariance = correlation_ > 0 && !local ? all * all / ranks : 0;
  return sizeof(double) * (state + rows + solve + covariance);
}

// Diagonal bands of land repeat every 96 columns, and a third of the sea between them is shelf.
Index BenchProblem::wet_levels(Index i, Index j) const {
  if (land_ == 0) return levels_;
  const double from_middle = std::abs(double((i + j) % 96) - 47.5) / 48;
  const double depth = std::clamp(3 * (from_middle - land_) / (1 - land_), 0.0, 1.0);
  return Index(std::ceil(depth * double(levels_)));
}

std::vector<Field> BenchProblem::fields() {
  const Index size = x_.size() * y_.size() * levels_;
  std::vector<unsigned char> mask(land_ > 0 ? size : 0);
  for (Index n = 0; n < std::ssize(mask); ++n) {
    const Index wet = wet_levels(x_.begin + n % x_.size(), y_.begin + n / x_.size() % y_.size());
    mask[n] = n / (x_.size() * y_.size()) < wet ? 1 : 0;
  }
  using Pointer = std::variant<double*, float*>;
  std::vector<Field> fields;
  fields.reserve(variables_);
  for (Index v = 0; v < variables_; ++v) {
    fields.push_back(
        {.name = v == 0 ? "noise" : fmt::format("noise_{}", v + 1),
         .values = std::visit([&](auto& all) -> Pointer { return all.data() + v * size; }, values_),
         .x = axis(x_, staggered_ && v == 1 ? 0.5 : 0),
         .y = axis(y_, staggered_ && v == 2 ? 0.5 : 0),
         .z = axis({0, levels_}),
         .mask = mask});
  }
  return fields;
}

void BenchProblem::forecast(int member, Index cycle) {
  const Random random(seed_, "bench forecast", cycle);
  std::vector<double> noise(x_.size());
  const auto step = [&]<class Number>(std::vector<Number>& values) {
    Number* value = values.data();
    for (Index k = 0; k < levels_ * variables_; ++k) {
      for (Index j = y_.begin; j < y_.end; ++j) {
        random.fill_normal(member, x_.begin + nx_ * (j + ny_ * k), noise);
        for (const double added : noise) {
          *value = Number(cycle == 0 ? added : 0.8 * *value + 0.6 * added);
          ++value;
        }
      }
    }
  };
  std::visit(step, values_);
}

ObservationFeed::Sets BenchProblem::sets(Index cycle) {
  const Random random(seed_, "bench observations", cycle);
  ObservationSet set{.name = "surface", .errors = {0.5}};
  Selection selection{"noise"};
  for (Index j = y_.begin; j < y_.end; ++j) {
    for (Index i = x_.begin; j % observe_every_ == 0 && i < x_.end; ++i) {
      const bool in_corner =
          double(i) < observed_side_ * double(nx_) && double(j) < observed_side_ * double(ny_);
      if (i % observe_every_ != 0 || !in_corner) continue;
      const Index column =
          i / observe_every_ + ((nx_ - 1) / observe_every_ + 1) * (j / observe_every_);
      for (Index id = column * in_column_; id < (column + 1) * in_column_; ++id) {
        const Index level = in_column_ == 1 ? 0 : sampled_item(levels_, id);
        selection.indices.push_back(i + nx_ * (j + ny_ * level));
        set.ids.push_back(id);
        set.values.push_back(random.normal(0, id));
      }
    }
  }
  set.observe = selection;
  if (correlation_ > 0) {
    set.correlation = [logarithm = std::log(correlation_)](Index a, Index b) {
      // Cut off where it no longer counts: subnormal numbers would slow the factorization.
      const double exponent = logarithm * double(std::abs(a - b));
      return exponent < -40 ? 0 : std::exp(exponent);
    };
  }
  return std::vector<Observations>{std::move(set)};
}

}  // namespace covey
