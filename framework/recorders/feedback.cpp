#include "framework/recorders/feedback.hpp"

#include <fmt/core.h>

#include "framework/recorders/files.hpp"
#include "framework/recorders/scores.hpp"

namespace covey {

namespace {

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

void define_feedback(const Geometry& geometry, Index total, NetcdfFile& file) {
  const std::vector<std::string> dimensions{"observation"};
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
    const NetcdfVariable variable = define_real(file, column.name, column.meaning, dimensions);
    if (variable.name.size() > 1) file.set_attribute(variable, "coordinates", "x y z");
  }
  if (geometry.spherical) {
    file.set_attribute(file.variable("x"), "units", "degrees_east");
    file.set_attribute(file.variable("y"), "units", "degrees_north");
  }
}

/// What the z of each set measures, as attributes such as units_of_set_1.
void describe_z(const AnalysisView& view, NetcdfFile& file) {
  const NetcdfVariable z = file.variable("z");
  for (std::size_t s = 0; s < view.sets.size(); ++s) {
    const Observations& set = view.sets[s].set;
    if (!view.sets[s].has_z || set.field().empty()) continue;
    const Vertical meaning =
        set.vertical.meaning.value_or(view.state.layout.field(set.field()).vertical.meaning);
    for (const auto& [what, text] :
         {std::pair{"name", meaning.name}, std::pair{"units", meaning.units},
          std::pair{"positive", meaning.positive}}) {
      if (!text.empty()) file.set_attribute(z, fmt::format("{}_of_set_{}", what, s + 1), text);
    }
  }
}

}  // namespace

void FeedbackRecorder::after_analysis(const AnalysisView& view) {
  const Communicator& ranks = view.state.groups.filter();
  std::vector<Slab> slabs;
  Index total = 0;
  for (const ObservedSet& set : view.sets) {
    slabs.push_back({{total + ranks.exclusive_sum(set.size())}, {set.size()}});
    total += ranks.reduced(set.size(), Reduction::sum);
  }
  output_.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output_, feedback_name, first);
    if (first) define_feedback(view.state.layout.geometry(), total, file);
    if (first) describe_z(view, file);
    for (std::size_t s = 0; s < slabs.size(); ++s) {
      const ObservedSet& set = view.sets[s];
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
