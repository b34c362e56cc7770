#include "framework/members/random_fields.hpp"

#include <cmath>
#include <numbers>

#include "covey/random.hpp"
#include "framework/geometry/space.hpp"
#include "framework/kernels/products.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/state/member_access.hpp"

namespace covey {
namespace {

constexpr Index tile_points = 128;

/// The randomized spectral method: Kraichnan (1970). With N wave vectors κ from the correlation's
/// spectrum, the normal distribution of variance 1 / L², and standard normal a and b,
/// Σ (a cos κ·r + b sin κ·r) / √N has the variance 1, and the correlation to within 1 / √(2N).
class Waves {
 public:
  Waves(const Geometry& geometry, double length, Index count, const Random& random)
      : space_(geometry), vectors_(count) {
    for (Index wave = 0; wave < count; ++wave) {
      for (int axis = 0; axis < 3; ++axis) {
        double& number = vectors_[wave][axis] = random.normal(axis, wave) / length;
        const double lowest = 2 * std::numbers::pi / space_.metric().periods[axis];
        if (lowest > 0) number = lowest * std::round(number / lowest);
      }
    }
  }

  /// For each point a row of the cosines and the sines, over √N.
  void evaluate(const Grid& grid, Range points, Matrix& basis) const {
    const Index count = std::ssize(vectors_);
    const double scale = 1 / std::sqrt(double(count));
    basis.reshape(points.size(), 2 * count);
    for (Index i = 0; i < points.size(); ++i) {
      const Point r = space_.embed(grid.x_of(points.begin + i), grid.y_of(points.begin + i));
      for (Index wave = 0; wave < count; ++wave) {
        const Point& vector = vectors_[wave];
        const double phase = vector[0] * r[0] + vector[1] * r[1] + vector[2] * r[2];
        basis(i, 2 * wave) = scale * std::cos(phase);
        basis(i, 2 * wave + 1) = scale * std::sin(phase);
      }
    }
  }

 private:
  Space space_;
  std::vector<Point> vectors_;
};

/// Makes independent patterns, one for each level, for a tile of points.
class Patterns {
 public:
  Patterns(const State& state, const FieldRows& field, const RandomFields& settings, Index count)
      : grid_(state.layout.grid_of(field)),
        members_(state.ensemble.members()),
        count_(count),
        random_(settings.seed, "initial noise of " + field.name) {
    if (settings.length == 0) return;
    const Index waves = std::max<Index>(512, members_);
    waves_.emplace(state.layout.geometry(), settings.length, waves,
                   Random(settings.seed, "initial waves of " + field.name));
    amplitudes_.reshape(2 * waves, count * members_);
    for (Index term = 0; term < 2 * waves; ++term)
      random_.fill_normal(term, 0, amplitudes_.row(term));
  }

  /// A row for each point: the members of the first pattern, then those of the next.
  void evaluate(Range points, Matrix& values) const {
    if (waves_) {
      Matrix basis;
      waves_->evaluate(grid_, points, basis);
      return multiply(basis, amplitudes_, values);
    }
    values.reshape(points.size(), count_ * members_);
    for (Index i = 0; i < points.size(); ++i)
      random_.fill_normal(grid_.global_point(points.begin + i), 0, values.row(i));
  }

 private:
  const Grid& grid_;
  Index members_;
  Index count_;
  Random random_;
  std::optional<Waves> waves_;
  Matrix amplitudes_;
};

}  // namespace

// From level to level the noise is an autoregression of the first order: Evensen (2003).
void add_random_fields(State& state, const FieldRows& field, const RandomFields& settings) {
  const Index members = state.ensemble.members();
  const double kept = settings.levels > 0 ? std::exp(-1 / settings.levels) : 0;
  const double fresh = std::sqrt(1 - kept * kept);
  const Patterns patterns(state, field, settings, fresh > 0 ? field.levels : 1);
  // `values` are those of a point's patterns. The first becomes the noise of each level in turn.
  const auto add_to_row = [&](Index level, std::span<double> values, double* row, Index stride) {
    const std::span<double> noise = values.first(members);
    double mean = 0;
    for (Index k = 0; k < members; ++k) {
      if (level > 0 && fresh > 0) noise[k] = kept * noise[k] + fresh * values[level * members + k];
      if (settings.centred) mean += noise[k] / double(members);
    }
    for (Index k = 0; row != nullptr && k < members; ++k)
      row[k * stride] += settings.spreads[level] * (noise[k] - mean);
  };
  const auto add_to_tile = [&](Range points, int /*thread*/) {
    Matrix values;
    patterns.evaluate(points, values);
    for (Index level = 0; level < field.levels; ++level) {
      const Range rows{field.level(level).row(points.begin), field.level(level).row(points.end)};
      change_members(state.ensemble, {0, members}, rows, [&](Range part, Ensemble& states) {
        for (Index row = part.begin; row < part.end; ++row) {
          add_to_row(level, values.row(row - rows.begin),
                     state.layout.active(row) ? states.data() + (row - part.begin) : nullptr,
                     states.stride());
        }
      });
    }
  };
  parallel_for(state.layout.grid_of(field).points(), tile_points, state.groups.threads(),
               add_to_tile);
}

}  // namespace covey
