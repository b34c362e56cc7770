#include "framework/recorders/field_moments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "framework/kernels/moments.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/recorders/files.hpp"
#include "framework/state/grid_slabs.hpp"
#include "framework/state/member_access.hpp"

namespace covey {
namespace {

using Texts = std::vector<std::string>;
using Attributes = std::vector<std::pair<std::string, std::string>>;

/// A variable of the file, and this rank's part of it.
struct Piece {
  std::string name;
  std::string meaning;
  std::vector<NetcdfDimension> dimensions;
  Slab slab;
  std::vector<double> values;
  Attributes attributes;
};

/// Collective. The coordinates of a whole axis of a rectilinear grid. Lines that no rank has are
/// spaced evenly between the others.
std::vector<double> whole_axis(const Communicator& ranks, const Grid& grid, int axis) {
  std::vector<double> all(axis == 0 ? grid.nx : grid.ny, -HUGE_VAL);
  for (const GridBlock& block : grid.blocks) {
    const Axis& own = axis == 0 ? block.x : block.y;
    for (Index i = 0; block.size() > 0 && i < own.size; ++i)
      all[own.global_index(i)] = own.coordinates[i];
  }
  ranks.reduce(all, Reduction::maximum);
  std::vector<Index> known;
  for (Index i = 0; i < std::ssize(all); ++i) {
    if (std::isfinite(all[i])) known.push_back(i);
  }
  for (Index i = 0; i < std::ssize(all); ++i) {
    if (std::isfinite(all[i]) || known.size() < 2) continue;
    const auto after = std::upper_bound(known.begin() + 1, known.end() - 1, i);
    const Index a = *(after - 1);
    all[i] = all[a] + (all[*after] - all[a]) * double(i - a) / double(*after - a);
  }
  return all;
}

/// Gathers this rank's slabs of the fields and of their coordinates.
class Pieces {
 public:
  explicit Pieces(const State& state) : ranks_(state.groups.filter()), layout_(state.layout) {}

  /// Collective. `rows` are of the whole state block.
  void add(const FieldRows& field, const char* suffix, const char* meaning,
           std::span<const double> rows, bool has_units = true) {
    const auto [known, fresh] = grids_.try_emplace(field.grid, ranks_, layout_.grid_of(field));
    if (fresh) add_coordinates(field.grid, known->second);
    Piece piece = horizontal(field.grid, known->second);
    piece.name = field.name + suffix;
    std::ranges::replace(piece.name, '/', '_');
    piece.meaning = meaning + field.name;
    piece.values =
        known->second.to_slab(rows.subspan(field.rows().begin, field.rows().size()), field.levels);
    if (field.levels > 1) {
      piece.dimensions.insert(piece.dimensions.begin(), levels_of(field));
      piece.slab.start.insert(piece.slab.start.begin(), 0);
      piece.slab.count.insert(piece.slab.count.begin(), field.levels);
    }
    if (has_units && !field.units.empty()) piece.attributes.emplace_back("units", field.units);
    if (layout_.grid_of(field).located && !layout_.grid_of(field).rectilinear) {
      piece.attributes.emplace_back("coordinates", fmt::format("{} {}", coordinate(field.grid, 0),
                                                               coordinate(field.grid, 1)));
    }
    all.push_back(std::move(piece));
  }

  std::vector<Piece> all;

 private:
  static std::string numbered(const char* name, std::size_t number) {
    return number == 0 ? name : fmt::format("{}_{}", name, number + 1);
  }
  std::string coordinate(int grid, int axis) const {
    const bool spherical = layout_.geometry().spherical;
    return numbered(axis == 0 ? (spherical ? "lon" : "x") : (spherical ? "lat" : "y"), grid);
  }
  NetcdfDimension dimension(int number, int axis) const {
    const Grid& grid = layout_.grids()[number];
    return {grid.rectilinear ? coordinate(number, axis) : numbered(axis == 0 ? "i" : "j", number),
            axis == 0 ? grid.nx : grid.ny};
  }

  Piece horizontal(int grid, const GridSlabs& slabs) const {
    if (layout_.grids()[grid].ny == 1)
      return {.dimensions = {dimension(grid, 0)}, .slab = {{slabs.x().begin}, {slabs.x().size()}}};
    return {.dimensions = {dimension(grid, 1), dimension(grid, 0)},
            .slab = {{slabs.y().begin, 0}, {slabs.y().size(), slabs.x().size()}}};
  }

  /// A piece that the first rank writes.
  Piece whole(const NetcdfDimension& along, std::vector<double> values) const {
    if (!ranks_.root()) values.clear();
    return {along.name, "", {along}, {{0}, {along.size}}, std::move(values)};
  }

  void add_coordinates(int number, const GridSlabs& slabs) {
    const Grid& grid = layout_.grids()[number];
    const int axes = !grid.located ? 0 : grid.rectilinear && grid.ny == 1 ? 1 : 2;
    for (int axis = 0; axis < axes; ++axis) {
      Piece piece = horizontal(number, slabs);
      if (grid.rectilinear && grid.ny > 1) {
        piece = whole(dimension(number, axis), whole_axis(ranks_, grid, axis));
      } else {
        std::vector<double> own(grid.points());
        for (Index point = 0; point < grid.points(); ++point)
          own[point] = axis == 0 ? grid.x_of(point) : grid.y_of(point);
        piece.values = slabs.to_slab(own, 1);
      }
      piece.name = coordinate(number, axis);
      piece.meaning = axis == 0 ? "x or longitude" : "y or latitude";
      piece.attributes = {{"axis", axis == 0 ? "X" : "Y"}};
      if (layout_.geometry().spherical)
        piece.attributes.emplace_back("units", axis == 0 ? "degrees_east" : "degrees_north");
      all.push_back(std::move(piece));
    }
  }

  /// Levels without coordinates of their own are numbered from 0.
  NetcdfDimension levels_of(const FieldRows& field) {
    const VerticalCoordinate& vertical = field.vertical;
    std::vector<double> levels = vertical.levels;
    for (Index level = std::ssize(levels); level < field.levels; ++level)
      levels.push_back(double(level));
    const std::size_t number = std::ranges::find(levels_, levels) - levels_.begin();
    const NetcdfDimension along{numbered("z", number), field.levels};
    if (number < levels_.size()) return along;
    levels_.push_back(levels);
    Piece& piece = all.emplace_back(whole(along, levels));
    piece.meaning = vertical.levels.empty() ? "number of the level" : "vertical coordinate";
    piece.attributes = {{"axis", "Z"}};
    if (!vertical.levels.empty() && !vertical.meaning.units.empty())
      piece.attributes.emplace_back("units", vertical.meaning.units);
    return along;
  }

  const Communicator& ranks_;
  const Layout& layout_;
  std::map<int, GridSlabs> grids_;
  std::vector<std::vector<double>> levels_;
};

void define(const std::vector<Piece>& pieces, NetcdfFile& file) {
  Texts defined;
  for (const Piece& piece : pieces) {
    Texts names;
    for (const NetcdfDimension& dimension : piece.dimensions) {
      names.push_back(dimension.name);
      if (std::ranges::count(defined, dimension.name) > 0) continue;
      file.define_dimension(defined.emplace_back(dimension.name), dimension.size);
    }
    const NetcdfVariable variable = define_real(file, piece.name, piece.meaning, names);
    for (const auto& [name, text] : piece.attributes) file.set_attribute(variable, name, text);
  }
}

}  // namespace

void take_moments(const State& state, Range rows, std::span<double> mean,
                  std::span<double> spread) {
  read_members(state.ensemble, {0, state.ensemble.members()}, rows,
               [&](Range part, const Ensemble& values) {
                 member_moments(values.data(), values.stride(), values.members(), part.size(),
                                &mean[part.begin], &spread[part.begin]);
               });
  mask_moments(state.layout, rows, mean, spread);
}

void mask_moments(const Layout& layout, Range rows, std::span<double> mean,
                  std::span<double> spread) {
  for (Index row = rows.begin; layout.any_masked() && row < rows.end; ++row) {
    if (!layout.active(row)) mean[row] = spread[row] = NAN;
  }
}

FieldMoments::FieldMoments(const State& state)
    : mean(state.layout.rows()), spread(state.layout.rows()) {
  parallel_for(state.layout.rows(), 8192, state.groups.threads(),
               [&](Range rows, int /*thread*/) { take_moments(state, rows, mean, spread); });
}

SeriesRow field_columns() {
  return {"field", "mean", "increment", "spread_forecast", "spread_analysis"};
}

std::vector<SeriesRow> field_rows(const State& state, const FieldMoments& forecast,
                                  const FieldMoments& analysis) {
  std::vector<SeriesRow> rows;
  std::vector<double> terms;
  for (const FieldRows& field : state.layout.fields()) {
    if (!field.analysed) continue;
    terms.clear();
    for (Index row = field.rows().begin; row < field.rows().end; ++row) {
      if (!state.layout.active(row)) continue;
      const double increment = analysis.mean[row] - forecast.mean[row];
      terms.insert(terms.end(), {1, analysis.mean[row], increment * increment,
                                 forecast.spread[row] * forecast.spread[row],
                                 analysis.spread[row] * analysis.spread[row]});
    }
    const std::vector<double> sums = reproducible_sums(state.groups.filter(), terms, 5);
    SeriesRow& cells = rows.emplace_back(SeriesRow{series_cell(field.name)});
    cells.push_back(series_cell(sums[1] / sums[0]));
    for (std::size_t s = 2; s < sums.size(); ++s)
      cells.push_back(series_cell(std::sqrt(sums[s] / sums[0])));
  }
  return rows;
}

void write_field_statistics(const State& state, const FieldMoments& forecast,
                            const FieldMoments& analysis, const Ensemble* impact,
                            const OutputDirectory& output) {
  std::vector<double> increment = analysis.mean;
  for (std::size_t row = 0; row < increment.size(); ++row) increment[row] -= forecast.mean[row];
  Pieces pieces(state);
  for (const FieldRows& field : state.layout.fields()) {
    if (!field.analysed) continue;
    pieces.add(field, "_mean", "analysis mean of ", analysis.mean);
    pieces.add(field, "_spread", "analysis standard deviation of ", analysis.spread);
    pieces.add(field, "_increment", "analysis mean minus forecast mean of ", increment);
    if (impact == nullptr) continue;
    pieces.add(field, "_dfs", "degrees of freedom for signal in the analysis of ",
               impact->member(0), false);
    pieces.add(field, "_srf", "spread reduction factor in the analysis of ", impact->member(1),
               false);
  }
  output.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output, statistics_name, first);
    if (first) define(pieces.all, file);
    for (const Piece& piece : pieces.all)
      file.write(file.variable(piece.name), piece.slab, piece.values);
    file.close();
  });
}

}  // namespace covey
