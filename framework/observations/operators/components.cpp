// The eastward and northward components of a vector that the model holds along its grid's axes.
#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "framework/observations/operators/samples.hpp"

namespace covey {
namespace {

using Vector = std::array<double, 3>;

constexpr double radians = std::numbers::pi / 180;

double dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

/// Collective. Where some global points lie: on the unit sphere, or in the plane. NaN for a point
/// that no rank holds.
std::vector<Vector> places_of(OperatorContext& context, const FieldRows& field,
                              const std::vector<Index>& points) {
  const Grid& grid = context.layout.grid_of(field);
  const Communicator& ranks = context.groups.filter();
  std::vector<int> owners;
  std::vector<Index> asked;
  for (const auto& [rank, point] : context.directory(field).locate(points)) {
    owners.push_back(rank < 0 ? ranks.rank() : int(rank));
    asked.push_back(rank < 0 ? -1 : point);
  }
  const Exchange exchange(ranks, owners);
  std::vector<Vector> places;
  for (const Index point : exchange.forward(asked)) {
    const double x = point < 0 ? std::nan("") : grid.x_of(point);
    const double y = point < 0 ? std::nan("") : grid.y_of(point);
    const double ring = std::cos(y * radians);
    // A file's missing coordinates are held as 0, 0.
    const bool lost =
        point >= 0 && x == 0 && y == 0 && !context.layout.active(field.column(point).row(0));
    places.push_back(lost ? Vector{std::nan(""), 0, 0}
                     : context.layout.geometry().spherical
                         ? Vector{ring * std::cos(x * radians), ring * std::sin(x * radians),
                                  std::sin(y * radians)}
                         : Vector{x, y, 0});
  }
  return exchange.reverse(places);
}

/// With α the angle from east to the grid's x axis, anticlockwise:
///   eastward = u cos α − v sin α,  northward = u sin α + v cos α.
/// Each component is turned at its own points, where α follows from the two neighbours in its row.
class Component : public SampledOperator {
 public:
  Component(OperatorContext& context, const Observations& set, bool eastward)
      : SampledOperator(context, set) {
    for (const int along : {0, 1}) {
      const ColumnRule of_field = rule(set.recipe.components.at(along));
      std::vector<double> factors;
      for (const auto& [cosine, sine] : angles(*of_field.field)) {
        factors.push_back(along == 0 ? (eastward ? cosine : sine) : (eastward ? -sine : cosine));
      }
      sample(of_field, std::move(factors));
    }
  }

 private:
  using Angle = std::array<double, 2>;

  /// Collective. cos α and sin α of each corner, against the east of its observation.
  std::vector<Angle> angles(const FieldRows& field) {
    const Grid& grid = context_.layout.grid_of(field);
    if (!grid.rectilinear && grid.ny == 1) {
      throw InputError(fmt::format(
          "observations {}: {} lies on an unstructured mesh, which has no x axis to turn it from",
          planned_.name, field.name));
    }
    const std::shared_ptr<const Corners> around = corners(field);
    std::vector<Angle> found(around->points.size(), Angle{1, 0});
    if (grid.rectilinear) return found;
    std::vector<Index> rows;
    for (const Index point : around->points) {
      const Index i = point % grid.nx;
      rows.insert(rows.end(), {point - (i > 0 ? 1 : 0), point, point + (i + 1 < grid.nx ? 1 : 0)});
    }
    const std::vector<Vector> places = places_of(context_, field, rows);
    for (Index o = 0; o < std::ssize(planned_.values); ++o) {
      for (Index c = around->starts[o]; c < around->starts[o + 1]; ++c) {
        const auto beside = [&](Index side) {
          return places[3 * c + (std::isnan(places[3 * c + side][0]) ? 1 : side)];
        };
        const Vector from = beside(0);
        const Vector to = beside(2);
        found[c] = angle_at(o, {to[0] - from[0], to[1] - from[1], to[2] - from[2]});
      }
    }
    return found;
  }

  Angle angle_at(Index o, const Vector& step) const {
    Vector east{1, 0, 0};
    Vector north{0, 1, 0};
    if (context_.layout.geometry().spherical) {
      const double x = planned_.x[o] * radians;
      const double y = planned_.y[o] * radians;
      east = {-std::sin(x), std::cos(x), 0};
      north = {-std::sin(y) * std::cos(x), -std::sin(y) * std::sin(x), std::cos(y)};
    }
    const double length = std::hypot(dot(step, east), dot(step, north));
    return {dot(step, east) / length, dot(step, north) / length};
  }

  void compute(std::span<const Buffer> samples, Range range) const override {
    for (Index n = range.begin; n < range.end; ++n) samples[0].data()[n] += samples[1].data()[n];
  }
};

template <bool Eastward>
std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  return std::make_unique<Component>(context, observed.set, Eastward);
}

}  // namespace

OperatorKind eastward_operator() { return {make<true>}; }
OperatorKind northward_operator() { return {make<false>}; }

}  // namespace covey
