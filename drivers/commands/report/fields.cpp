#include "drivers/commands/report/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>

#include "drivers/commands/report/chart.hpp"
#include "drivers/commands/report/map.hpp"
#include "drivers/commands/report/sections.hpp"
#include "drivers/commands/report/settings.hpp"
#include "drivers/commands/report/spelling.hpp"
#include "framework/members/model_variable.hpp"

#include "framework/settings/member_files.hpp"

namespace covey::report {
namespace {

constexpr int most_variables = 12;

/// What `output.impact` adds to the statistics.
struct ImpactMap {
  const char* suffix;
  const char* label;
  const char* title;
  const char* advice;
};
constexpr std::array<ImpactMap, 2> impact_maps{
    {{"_dfs", "DFS", "Degrees of freedom for signal",
      "Above a quarter to a half of the members, use a smaller radius or more members."},
     {"_srf", "SRF", "Spread reduction factor",
      "Above 1 on average, the observations are fitted too closely: raise their error_factor."}}};

/// The keys that say how to find the coordinates, with the names that the file has kept.
GridSettings grid_settings(const NetcdfFile& file, const Config& settings) {
  Texts kept;
  for (const NetcdfVariable& variable : file.variables()) {
    kept.push_back(variable.name);
    for (const NetcdfDimension& dimension : variable.dimensions) kept.push_back(dimension.name);
  }
  GridSettings grid = read_grid_settings(settings);
  grid.member_dimension.reset();
  grid.record.reset();
  grid.vertical.thickness.clear();
  const auto lost = [&](const std::string& name) { return std::ranges::count(kept, name) == 0; };
  if (std::ranges::any_of(grid.coordinates[2], lost)) grid.vertical = {};
  for (Texts& names : grid.coordinates) {
    std::erase_if(names, lost);
  }
  return grid;
}

/// One variable of the ensemble, at one level unless it has nothing but levels.
class Slice {
 public:
  Slice(const NetcdfFile& file, std::string name, const GridSettings& grid)
      : file_(file),
        name_(std::move(name)),
        model_(file, name_ + "_mean", grid),
        field_(model_.field(file, std::array{model_.whole()})),
        geographic_(model_.geographic && grid.geometry != GridGeometry::cartesian) {
    if (horizontal() && model_.size(2) > 1) choose_level();
    analysis_ = read("_mean");
    increment_ = read("_increment");
    spread_ = read("_spread");
    forecast_ = analysis_;
    for (std::size_t i = 0; i < forecast_.size(); ++i) forecast_[i] -= increment_[i];
  }

  bool single() const { return analysis_.size() == 1; }
  Texts row() const {
    return {with_units(name_, model_.units), spelled(forecast_[0]), spelled(analysis_[0]),
            spelled(increment_[0]), spelled(spread_[0])};
  }

  void add(Page& page, const Feedback& feedback, const std::vector<int>& sets) const {
    page.heading("Variable " + name_);
    if (horizontal() && model_.size(2) > 1) {
      page.paragraph(fmt::format("Level {} of {}, which the analysis changed the most: {} = {:g}.",
                                 level_ + 1, model_.size(2), label(2),
                                 field_.z.coordinates[level_]));
    }
    if (horizontal() && (model_.pointwise || (model_.size(0) > 1 && model_.size(1) > 1))) {
      add_maps(page, Map(field_, geographic_, {label(0), label(1)}, feedback, sets));
    } else {
      add_curves(page, model_.size(0) > 1 ? 0 : model_.size(1) > 1 ? 1 : 2);
    }
    if (horizontal() && model_.size(2) > 1) add_vertical(page, file_, name_, model_, field_);
  }

 private:
  bool horizontal() const { return model_.size(0) * model_.size(1) > 1; }

  /// x fastest.
  std::vector<double> read(const char* suffix) const {
    const NetcdfVariable variable = file_.variable(name_ + suffix);
    if (!std::ranges::equal(variable.dimensions, model_.variable.dimensions, {},
                            &NetcdfDimension::name, &NetcdfDimension::name)) {
      file_.fail(variable.name + ": expected the dimensions of " + model_.variable.name);
    }
    const auto [x, y, z] = model_.axes;
    Slab slab = Slab::whole(variable);
    if (horizontal() && z >= 0) {
      slab.start[z] = level_;
      slab.count[z] = 1;
    }
    std::vector<double> stored(slab.size());
    file_.read(variable, slab, stored);
    if (x < 0 || y < x) return stored;
    std::vector<double> values;
    for (Index j = 0; j < model_.size(1); ++j) {
      for (Index i = 0; i < model_.size(0); ++i) values.push_back(stored[i * model_.size(1) + j]);
    }
    return values;
  }

  void choose_level() {
    std::vector<double> changes;
    for (level_ = 0; level_ < model_.size(2); ++level_) {
      double& squares = changes.emplace_back();
      for (const double value : read("_increment"))
        squares += std::isnan(value) ? 0 : value * value;
    }
    level_ = std::ranges::max_element(changes) - changes.begin();
  }

  std::string label(int axis) const {
    if (geographic_ && axis < 2) return axis == 0 ? "longitude (°E)" : "latitude (°N)";
    if (const auto& coordinate = model_.coordinates.at(axis)) {
      return with_units(coordinate->name, file_.text_attribute(*coordinate, "units"));
    }
    return "index of " + model_.variable.dimensions[model_.axes.at(axis)].name;
  }

  void add_maps(Page& page, const Map& map) const {
    Scale state{.label = with_units("mean", model_.units)};
    state.hold(forecast_);
    state.hold(analysis_);
    Scale change{.label = with_units("increment", model_.units), .low = 0, .high = 0};
    change.hold(increment_);
    change.high = change.low == change.high ? 1 : std::max(change.high, -change.low);
    change.low = -change.high;
    Scale spread{.label = with_units("spread", model_.units), .low = 0};
    spread.hold(spread_);
    const bool marked = !map.crowded();
    page.figure(map.draw("Forecast mean", "", forecast_, {state}, marked));
    page.figure(map.draw("Analysis mean", "", analysis_, {state}, true));
    page.figure(map.draw("Increment: analysis − forecast", "", increment_,
                         {change, Palette::diverging}, marked));
    if (spread.high >= 0)  // a single state has none
      page.figure(map.draw("Analysis spread", "", spread_, {spread}, marked));
    for (const ImpactMap& impact : impact_maps) {
      if (!file_.find(name_ + impact.suffix)) continue;
      const std::vector<double> values = read(impact.suffix);
      Scale scale{.label = impact.label, .low = 0};
      scale.hold(values);
      page.figure(map.draw(impact.title, impact.advice, values, {scale}, marked));
    }
  }

  void add_curves(Page& page, int axis) const {
    const std::vector<double>& x =
        std::array{&field_.x, &field_.y, &field_.z}.at(axis)->coordinates;
    const Scale along{.label = label(axis)};
    const Scale value{.label = with_units(name_, model_.units)};
    page.figure(draw_chart({"Forecast and analysis mean",
                            "",
                            along,
                            value,
                            {{"forecast", x, forecast_}, {"analysis", x, analysis_}}}));
    page.figure(draw_chart({"Increment and spread",
                            "",
                            along,
                            value,
                            {{"increment", x, increment_}, {"analysis spread", x, spread_}}}));
    for (const ImpactMap& impact : impact_maps) {
      if (!file_.find(name_ + impact.suffix)) continue;
      page.figure(draw_chart({impact.title,
                              impact.advice,
                              along,
                              {.label = impact.label},
                              {{impact.label, x, read(impact.suffix)}}}));
    }
  }

  const NetcdfFile& file_;
  std::string name_;
  ModelVariable model_;
  Field field_;
  bool geographic_;
  Index level_ = 0;
  std::vector<double> forecast_;
  std::vector<double> analysis_;
  std::vector<double> increment_;
  std::vector<double> spread_;
};

/// Those that observe the variable or, if there are none, all: they have changed it too.
std::vector<int> sets_to_mark(const Config& settings, const std::string& variable) {
  std::vector<int> all(settings.count("observations"));
  std::iota(all.begin(), all.end(), 1);
  std::vector<int> own = all;
  std::erase_if(own, [&](int set) { return observed_variable(settings, set) != variable; });
  return own.empty() ? all : own;
}

/// `marked` gives the sets to mark on the maps of a variable.
void add_variables(Page& page, const NetcdfFile& statistics, const GridSettings& grid,
                   const Feedback& feedback,
                   const std::function<std::vector<int>(const std::string&)>& marked) {
  std::vector<Texts> parameters;
  int fields = 0;
  for (const NetcdfVariable& variable : statistics.variables()) {
    if (!variable.name.ends_with("_increment")) continue;
    const std::string name = variable.name.substr(0, variable.name.rfind('_'));
    const auto mean = statistics.find(name + "_mean");
    if (!mean || (mean->size() > 1 && ++fields > most_variables)) continue;
    const Slice slice(statistics, name, grid);
    if (slice.single()) {
      parameters.push_back(slice.row());
    } else {
      slice.add(page, feedback, marked(name));
    }
  }
  if (fields > most_variables) {
    page.paragraph(fmt::format("These are the first {} of {} fields.", most_variables, fields));
  }
  if (parameters.empty()) return;
  page.table("Parameters", {"Name", "Forecast", "Analysis", "Increment", "Analysis spread"},
             parameters);
}

}  // namespace

void add_fields(Page& page, const NetcdfFile& statistics, const Feedback& feedback) {
  const Config settings = recorded_settings(statistics);
  add_variables(page, statistics, grid_settings(statistics, settings), feedback,
                [&](const std::string& name) { return sets_to_mark(settings, name); });
}

void add_coupled_fields(Page& page, const NetcdfFile& statistics, const Feedback& feedback,
                        int sets) {
  std::vector<int> all(sets);
  std::iota(all.begin(), all.end(), 1);
  try {
    add_variables(page, statistics, {}, feedback, [&](const std::string& /*name*/) { return all; });
  } catch (const InputError& error) {
    page.paragraph(fmt::format("Further fields cannot be drawn: {}", error.what()));
  }
}

}  // namespace covey::report
