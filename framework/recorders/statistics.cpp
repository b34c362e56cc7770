#include "framework/recorders/statistics.hpp"

#include <set>

#include "framework/parallel/threads.hpp"
#include "framework/recorders/scores.hpp"

namespace covey {
namespace {

using Texts = std::vector<std::string>;

NetcdfFile open_in_turn(const std::string& path, bool first, const Config& config) {
  NetcdfFile file(path, first ? NetcdfFile::Mode::create : NetcdfFile::Mode::update);
  if (first) file.stamp(config);
  return file;
}

/// A real variable whose missing values are NaN.
NetcdfVariable define(NetcdfFile& file, const std::string& name, const std::string& meaning,
                      const Texts& dimensions, Storage storage = Storage::f64) {
  NetcdfVariable variable = file.define_variable(name, storage, dimensions);
  file.set_attribute(variable, "_FillValue", std::array{double(NAN)}, storage);
  file.set_attribute(variable, "long_name", meaning);
  return variable;
}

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
void reduce_to_statistics(Cycle& cycle, std::span<double> spread, std::span<double> forecast_mean) {
  Ensemble& ensemble = cycle.ensemble();
  const Layout& layout = cycle.layout();
  parallel_for(ensemble.rows(), tile_rows, cycle.groups().threads(), [&](Range rows, int) {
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

constexpr std::array<std::pair<const char*, const char*>, 3> statistics{
    {{"_mean", "analysis mean of "},
     {"_spread", "analysis standard deviation of "},
     {"_increment", "analysis mean minus forecast mean of "}}};

/// The dimensions of a variable that are the model's x, y or z.
Texts in_space(const ModelVariable& model, const NetcdfVariable& variable) {
  Texts names;
  for (const NetcdfDimension& dimension : variable.dimensions) {
    for (const int axis : model.axes) {
      if (axis >= 0 && model.variable.dimensions[axis].name == dimension.name) {
        names.push_back(dimension.name);
      }
    }
  }
  return names;
}

void copy_coordinate(const NetcdfFile& source, const ModelVariable& model, int axis,
                     NetcdfFile& file) {
  const NetcdfVariable& from = *model.coordinates[axis];
  const Texts kept = in_space(model, from);
  Slab slab = Slab::whole(from);
  for (std::size_t d = 0; d < slab.count.size(); ++d) {
    if (std::ranges::count(kept, from.dimensions[d].name) == 0) slab.count[d] = 1;
  }
  std::vector<double> values(slab.size());
  source.read(from, slab, values);
  const Packing packing(source, from);
  for (double& value : values) value = packing.missing(value) ? NAN : packing.decode(value);
  const NetcdfVariable to = file.define_variable(from.name, Storage::f64, kept);
  for (const char* name : {"units", "standard_name", "long_name", "axis", "positive"}) {
    const std::string text = source.text_attribute(from, name);
    if (!text.empty()) file.set_attribute(to, name, text);
  }
  file.write(to, values);
}

void define_statistics(const MemberFiles& files, NetcdfFile& file) {
  const NetcdfFile source(files.paths()[0]);
  std::set<std::string> defined;
  for (const ModelVariable& model : files.variables()) {
    for (const int axis : model.axes) {
      if (axis < 0) continue;
      const NetcdfDimension& dimension = model.variable.dimensions[axis];
      if (defined.insert(dimension.name).second) {
        file.define_dimension(dimension.name, dimension.size);
      }
    }
    std::string located_by;
    for (int axis = 0; axis < 3; ++axis) {
      if (!model.coordinates[axis]) continue;
      if (!file.find(model.coordinates[axis]->name)) copy_coordinate(source, model, axis, file);
      located_by += (located_by.empty() ? "" : " ") + model.coordinates[axis]->name;
    }
    const std::string& name = model.variable.name;
    for (const auto& [suffix, meaning] : statistics) {
      const NetcdfVariable variable =
          define(file, name + suffix, meaning + name, in_space(model, model.variable),
                 model.variable.storage == Storage::f64 ? Storage::f64 : Storage::f32);
      if (!model.units.empty()) file.set_attribute(variable, "units", model.units);
      if (!located_by.empty()) file.set_attribute(variable, "coordinates", located_by);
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

struct Column {
  const char* name;
  const char* meaning;
  const std::vector<double>& values;
};

std::array<Column, 9> columns_of(const ObservedSet& observed) {
  const ObservationSet& set = observed.set;
  return {{{"x", "x or longitude", set.x},
           {"y", "y or latitude", set.y},
           {"z", "vertical coordinate", set.z},
           {"value", "observed value, in the units of the model's variable", set.values},
           {"error", "standard deviation of the observation error", set.errors},
           {"forecast_mean", "mean of the observed forecast", observed.forecast_mean},
           {"forecast_spread", "spread of the observed forecast", observed.forecast_spread},
           {"analysis_mean", "mean of the observed analysis", observed.analysis_mean},
           {"analysis_spread", "spread of the observed analysis", observed.analysis_spread}}};
}

void define_feedback(const Cycle& cycle, Index total, NetcdfFile& file) {
  const Texts dimensions{"observation"};
  file.define_dimension(dimensions[0], total);
  const auto define_integer = [&](const char* name, const char* meaning, Storage storage) {
    NetcdfVariable variable = file.define_variable(name, storage, dimensions);
    file.set_attribute(variable, "long_name", meaning);
    return variable;
  };
  define_integer("set", "number of the [[observations]] table, from 1", Storage::i16);
  define_integer("id", "position in the set, from 0", Storage::i64);
  define_integer("used", "1 if the observation was assimilated", Storage::i8);
  const NetcdfVariable status = define_integer("status", "quality control", Storage::i8);
  std::vector<double> flags;
  std::string meanings;
  for (const char* name : status_names) {
    meanings += (flags.empty() ? "" : " ") + std::string(name);
    flags.push_back(double(flags.size()));
  }
  file.set_attribute(status, "flag_values", flags, Storage::i8);
  file.set_attribute(status, "flag_meanings", meanings);
  const ObservedSet none;
  for (const Column& column : columns_of(none)) {
    const NetcdfVariable variable = define(file, column.name, column.meaning, dimensions);
    if (variable.name.size() > 1) file.set_attribute(variable, "coordinates", "x y z");
  }
  if (cycle.layout().geometry().spherical) {
    file.set_attribute(file.variable("x"), "units", "degrees_east");
    file.set_attribute(file.variable("y"), "units", "degrees_north");
  }
}

}  // namespace

Ensemble row_means(const Cycle& cycle) {
  const Ensemble& ensemble = cycle.ensemble();
  Ensemble means(ensemble.rows(), 1);
  parallel_for(ensemble.rows(), tile_rows, cycle.groups().threads(), [&](Range rows, int) {
    std::copy_n(means_of(ensemble, rows).begin(), rows.size(), means.data() + rows.begin);
  });
  return means;
}

void write_statistics(Cycle& cycle, std::span<double> forecast_mean, const MemberFiles& files,
                      const Config& config, const OutputDirectory& output) {
  Ensemble& ensemble = cycle.ensemble();
  std::vector<double> room(ensemble.members() == 1 ? ensemble.rows() : 0);
  const std::span<double> spread = ensemble.members() == 1 ? room : ensemble.member(1);
  reduce_to_statistics(cycle, spread, forecast_mean);
  const std::array<std::span<const double>, 3> values{ensemble.member(0), spread, forecast_mean};
  output.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output.staged(statistics_name), first, config);
    if (first) define_statistics(files, file);
    for (std::size_t v = 0; v < files.variables().size(); ++v) {
      const ModelVariable& model = files.variables()[v];
      const std::vector<Part> bands = files.bands(model).parts_of(cycle.groups().filter().rank());
      const Range rows = cycle.layout().rows_of(cycle.layout().fields()[v]);
      for (std::size_t s = 0; s < statistics.size(); ++s) {
        write_bands(model, file, file.variable(model.variable.name + statistics[s].first), bands,
                    values[s].subspan(rows.begin, rows.size()));
      }
    }
    file.close();
  });
}

void write_feedback(const Cycle& cycle, const Config& config, const OutputDirectory& output) {
  const Communicator& ranks = cycle.groups().filter();
  std::vector<Slab> slabs;
  Index total = 0;
  for (const ObservedSet& set : cycle.observed()) {
    slabs.push_back({{total + ranks.exclusive_sum(set.size())}, {set.size()}});
    total += ranks.reduced(set.size(), Reduction::sum);
  }
  output.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output.staged(feedback_name), first, config);
    if (first) define_feedback(cycle, total, file);
    for (std::size_t s = 0; s < slabs.size(); ++s) {
      const ObservedSet& set = cycle.observed()[s];
      std::vector<double> values(set.size());
      const auto write = [&](const char* name, const auto& value_of) {
        for (Index o = 0; o < set.size(); ++o) values[o] = double(value_of(o));
        file.write(file.variable(name), slabs[s], values);
      };
      write("set", [&](Index /*o*/) { return s + 1; });
      write("id", [&](Index o) { return set.set.ids[o]; });
      write("used", [&](Index o) { return set.used(o); });
      write("status", [&](Index o) { return set.status[o]; });
      for (const Column& column : columns_of(set)) {
        write(column.name, [&](Index o) { return column.values.empty() ? NAN : column.values[o]; });
      }
    }
    file.close();
  });
}

}  // namespace covey
