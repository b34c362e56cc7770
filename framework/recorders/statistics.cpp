#include "framework/recorders/statistics.hpp"

#include "framework/members/grid_copies.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/recorders/files.hpp"
#include "framework/stages/impact.hpp"

namespace covey {
namespace {

/// Statistics take this many rows at a time, which stay in the cache.
constexpr Index tile_rows = 1024;
using Tile = std::array<double, tile_rows>;

/// The mean over the members of `term(value, row in the tile)`, with `degrees` of freedom.
template <class Term>
Tile average(const Ensemble& ensemble, Range rows, int degrees, const Term& term) {
  Tile sums{};
  for (int k = 0; k < ensemble.members(); ++k) {
    const double* values = ensemble.member(k).data() + rows.begin;
#pragma omp simd
    for (Index r = 0; r < rows.size(); ++r) sums[r] += term(values[r], r);
  }
  for (double& sum : sums) sum /= degrees;
  return sums;
}

Tile means_of(const Ensemble& ensemble, Range rows) {
  return average(ensemble, rows, ensemble.members(), [](double value, Index) { return value; });
}

/// Leaves the mean in member 0 and the spread in `spread`, and turns a mean into the increment.
void reduce_to_statistics(State& state, std::span<double> spread, std::span<double> forecast_mean) {
  Ensemble& ensemble = state.ensemble;
  const Layout& layout = state.layout;
  parallel_for(ensemble.rows(), tile_rows, state.groups.threads(), [&](Range rows, int) {
    const Tile means = means_of(ensemble, rows);
    const Tile variances =
        average(ensemble, rows, ensemble.members() - 1,
                [&](double value, Index r) { return (value - means[r]) * (value - means[r]); });
    for (Index row = rows.begin; row < rows.end; ++row) {
      const bool active = layout.active(row);
      ensemble.member(0)[row] = active ? means[row - rows.begin] : NAN;
      spread[row] = active ? std::sqrt(variances[row - rows.begin]) : NAN;
      forecast_mean[row] = ensemble.member(0)[row] - forecast_mean[row];
    }
  });
}

/// The first `with_units` have the variable's units, and the rest are the maps of impact.
constexpr std::size_t with_units = 3;
constexpr std::array<std::pair<const char*, const char*>, 5> statistics{
    {{"_mean", "analysis mean of "},
     {"_spread", "analysis standard deviation of "},
     {"_increment", "analysis mean minus forecast mean of "},
     {"_dfs", "degrees of freedom for signal in the analysis of "},
     {"_srf", "spread reduction factor in the analysis of "}}};

void define_statistics(const MemberFiles& files, std::size_t count, NetcdfFile& file) {
  const NetcdfFile source(files.paths()[0]);
  for (const ModelVariable& model : files.variables()) {
    const std::string& name = model.variable.name;
    if (file.find(name + statistics[0].first)) continue;  // by an earlier slice
    const GridCopy grid = copy_grid(model, source, file);
    for (std::size_t s = 0; s < count; ++s) {
      const auto& [suffix, meaning] = statistics.at(s);
      const NetcdfVariable variable =
          define_real(file, name + suffix, meaning + name, grid.dimensions,
                      model.variable.storage == Storage::f64 ? Storage::f64 : Storage::f32);
      if (!model.units.empty() && s < with_units)
        file.set_attribute(variable, "units", model.units);
      if (!grid.coordinates.empty()) file.set_attribute(variable, "coordinates", grid.coordinates);
    }
  }
}

/// `values` has all the bands of one level, then those of the next.
void write_bands(const ModelVariable& model, NetcdfFile& file, const NetcdfVariable& variable,
                 const std::vector<Part>& bands, std::span<const double> values) {
  if (bands.size() == 1) return model.write(file, variable, bands[0], 0, values);
  const Index points = std::ssize(values) / model.size(2);
  Index offset = 0;
  std::vector<double> gathered;
  for (const Part& band : bands) {
    const Index size = band.x.size() * band.y.size();
    gathered.resize(band.size());
    for (Index level = 0; level < model.size(2); ++level) {
      std::copy_n(&values[level * points + offset], size, &gathered[level * size]);
    }
    model.write(file, variable, band, 0, gathered);
    offset += size;
  }
}

}  // namespace

void StatisticsRecorder::before_analysis(const AnalysisView& view) {
  const Ensemble& ensemble = view.state.ensemble;
  forecast_mean_ = view.state.new_states(1);
  parallel_for(ensemble.rows(), tile_rows, view.state.groups.threads(), [&](Range rows, int) {
    std::copy_n(means_of(ensemble, rows).begin(), rows.size(), forecast_mean_->data() + rows.begin);
  });
  // So that no rank's wait for this counts as analysis.
  view.state.groups.filter().barrier();
}

void StatisticsRecorder::after_analysis(const AnalysisView& view) {
  if (const auto* impact = view.pipeline.find<Impact>()) impact_ = &impact->maps();
}

void StatisticsRecorder::write(State& state, const MemberFiles& files,
                               const OutputDirectory& output) {
  Ensemble& ensemble = state.ensemble;
  const std::span<double> forecast_mean = forecast_mean_->member(0);
  std::vector<double> room(ensemble.members() == 1 ? ensemble.rows() : 0);
  const std::span<double> spread = ensemble.members() == 1 ? room : ensemble.member(1);
  reduce_to_statistics(state, spread, forecast_mean);
  std::vector<std::span<const double>> values{ensemble.member(0), spread, forecast_mean};
  if (impact_ != nullptr) values.insert(values.end(), {impact_->member(0), impact_->member(1)});
  output.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output, statistics_name, first);
    if (first) define_statistics(files, values.size(), file);
    for (std::size_t v = 0; v < files.variables().size(); ++v) {
      const ModelVariable& model = files.variables()[v];
      const std::vector<Part> bands = files.bands(model).parts_of(state.groups.filter().rank());
      const Range rows = state.layout.fields()[v].rows();
      for (std::size_t s = 0; s < values.size(); ++s) {
        write_bands(model, file, file.variable(model.variable.name + statistics[s].first), bands,
                    values[s].subspan(rows.begin, rows.size()));
      }
    }
    file.close();
  });
}

}  // namespace covey
