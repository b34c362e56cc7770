#include "drivers/commands/report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "drivers/commands/report/raster.hpp"
#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

constexpr Index most_columns = 160;
constexpr Index most_levels = 150;
constexpr Index most_bins = 20;

/// Rows of equal height, each with its z, so that thin levels near the surface show.
struct Rows {
  std::string label;
  /// From the bottom of the figure.
  std::vector<double> z;

  Scale scale() const {
    Scale rows{.label = label, .low = -0.5, .high = double(z.size()) - 0.5};
    for (std::size_t row = 0; row < z.size(); ++row)
      rows.fixed_ticks.push_back({double(row), spelled(z[row])});
    return rows;
  }
};

bool grows_downwards(const Vertical& z) {
  return z.direction() < 0 || (z.direction() == 0 && z.measure() == Vertical::Measure::pressure);
}

struct Profile {
  const char* name;
  /// One for each row.
  std::vector<double> values;
  /// Of the colour.
  std::size_t series;
  bool dashed = false;
};

Figure draw_profiles(const std::string& title, const std::string& caption, const std::string& label,
                     const Rows& rows, const std::vector<Profile>& profiles) {
  Frame frame{.x = {.label = label, .low = 0, .high = 0}, .y = rows.scale()};
  const auto line = [](const Profile& profile, const std::string& path) {
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="1.8" stroke-linecap="round"{}/>)",
        path, series_colour(profile.series), profile.dashed ? R"( stroke-dasharray="3 4")" : "");
  };
  for (const Profile& profile : profiles) {
    frame.x.hold(profile.values);
    frame.legend.push_back({profile.name, line(profile, "M-8 0H8")});
  }
  frame.x.pad(0.04);
  Plot plot(frame);
  plot.draw_grid();
  plot.draw(
      fmt::format(R"(<path d="M{:.1f} 0V{:.1f}" stroke="#c9cdd1"/>)", plot.x(0), plot.height()));
  for (const Profile& profile : profiles) {
    std::string path;
    bool joined = false;
    for (std::size_t row = 0; row < rows.z.size(); ++row) {
      const bool shown = frame.x.shows(profile.values[row]);
      if (shown) {
        path += fmt::format("{}{:.1f} {:.1f}h0", joined ? 'L' : 'M', plot.x(profile.values[row]),
                            plot.y(double(row)));
      }
      joined = shown;
    }
    plot.draw(line(profile, path));
  }
  return plot.figure(title, caption);
}

double root_mean_square(const std::vector<double>& values) {
  double squares = 0;
  double count = 0;
  for (const double value : values) {
    if (std::isfinite(value)) squares += value * value, ++count;
  }
  return std::sqrt(squares / count);
}

/// The levels of one variable, read one at a time.
class Levels {
 public:
  Levels(const NetcdfFile& file, const std::string& name, const ModelVariable& model,
         const Field& field)
      : file_(file), name_(name), model_(model), field_(field) {
    const std::vector<double>& z = field.z.coordinates;
    const Index count = std::min(std::ssize(z), most_levels);
    for (Index row = 0; row < count; ++row)
      levels_.push_back(row * (std::ssize(z) - 1) / (count - 1));
    if ((z.front() < z.back()) == grows_downwards(model.vertical)) std::ranges::reverse(levels_);
    rows_.label = model.coordinates[2]
                      ? with_units(model.coordinates[2]->name, model.vertical.units)
                      : "level, from 0";
    for (const Index level : levels_) {
      rows_.z.push_back(z[level]);
      const std::vector<double> increment = read("_increment", level);
      increments_.push_back(root_mean_square(increment));
      spreads_.push_back(root_mean_square(read("_spread", level)));
      for (Index point = 0; point < std::ssize(increment); ++point) {
        if (std::abs(increment[point]) > largest_)
          largest_ = std::abs(increment[point]), peak_ = point;
      }
    }
  }

  Figure profile() const {
    return draw_profiles("Increment and spread by level", "Root mean squares over each level.",
                         with_units(name_, model_.units), rows_,
                         {{"increment", increments_, 0}, {"analysis spread", spreads_, 1}});
  }

  /// Along the grid's x, or along y if it has no x; on a mesh, the one column.
  Figure section() const {
    const int axis = model_.size(0) > 1 ? 0 : 1;
    const Index size = model_.size(axis);
    const Index stride = axis == 0 ? 1 : model_.size(0);
    const Index start = peak_ - peak_ / stride % size * stride;
    if (model_.pointwise && model_.size(1) == 1) return column();
    const Index count = std::min(size, most_columns);
    const Index first = std::clamp<Index>((peak_ - start) / stride - count / 2, 0, size - count);
    Raster raster{int(count), int(levels_.size())};
    for (const Index level : levels_) {
      const std::vector<double> values = read("_increment", level);
      for (Index n = first; n < first + count; ++n)
        raster.values.push_back(values[start + n * stride]);
    }
    Scale along{.label = axis == 1           ? "y"
                         : model_.geographic ? "longitude (°E)"
                                             : "x",
                .low = -0.5,
                .high = double(count) - 0.5};
    for (Index n = 0; n < count; ++n)
      along.fixed_ticks.push_back(
          {double(n), spelled(place(start + (first + n) * stride).at(axis))});
    const double reach = largest_ > 0 && along.shows(largest_) ? largest_ : 1;
    const ColourBar colours{
        {.label = with_units("increment", model_.units), .low = -reach, .high = reach},
        Palette::diverging};
    Plot plot({.x = along, .y = rows_.scale(), .colours = colours});
    draw_raster(plot, raster, colours, "#c9cdd1");
    return plot.figure(
        "Section of the increment",
        fmt::format("Along the grid's row through the largest increment, {}.", where()));
  }

 private:
  std::vector<double> read(const char* suffix, Index level) const {
    const GridVariable variable{file_.variable(name_ + suffix), nullptr};
    Part part = model_.whole();
    part.z = {level, level + 1};
    return model_.values_of(file_, variable, part);
  }

  std::array<double, 2> place(Index point) const {
    if (!field_.point_x.empty()) return {field_.point_x[point], field_.point_y[point]};
    const std::vector<double>& y = field_.y.coordinates;
    return {field_.x.coordinates[point % field_.x.size], y.empty() ? 0 : y[point / field_.x.size]};
  }
  std::string where() const {
    return fmt::format("at x = {:g}, y = {:g}", place(peak_)[0], place(peak_)[1]);
  }

  Figure column() const {
    Profile increment{"increment", {}, 0};
    for (const Index level : levels_) increment.values.push_back(read("_increment", level)[peak_]);
    return draw_profiles("Profile of the increment",
                         fmt::format("The column with the largest increment, {}.", where()),
                         with_units(name_, model_.units), rows_, {increment});
  }

  const NetcdfFile& file_;
  const std::string& name_;
  const ModelVariable& model_;
  const Field& field_;
  /// Those that are drawn, from the bottom.
  std::vector<Index> levels_;
  Rows rows_;
  std::vector<double> increments_;
  std::vector<double> spreads_;
  double largest_ = 0;
  Index peak_ = 0;
};

}  // namespace

void add_vertical(Page& page, const NetcdfFile& statistics, const std::string& name,
                  const ModelVariable& model, const Field& field) {
  const Levels levels(statistics, name, model, field);
  page.figure(levels.section());
  page.figure(levels.profile());
}

void add_innovations_by_depth(Page& page, const NetcdfFile& file, const Feedback& feedback, int set,
                              const std::string& name, const std::string& units) {
  const NetcdfVariable variable = file.variable("z");
  const std::vector<double> z = file.read(variable);
  if (z.size() != feedback.size()) file.fail("expected a z for each observation");
  std::vector<std::size_t> order;
  for (std::size_t o = 0; o < z.size(); ++o) {
    if (feedback.set[o] == set && feedback.accepted(o) && std::isfinite(z[o])) order.push_back(o);
  }
  const auto of_set = [&](const char* what) {
    return file.text_attribute(variable, fmt::format("{}_of_set_{}", what, set));
  };
  const Vertical meaning{of_set("name"), of_set("units"), of_set("positive")};
  const double upwards = grows_downwards(meaning) ? -1 : 1;
  std::ranges::stable_sort(order, {}, [&](std::size_t o) { return upwards * z[o]; });
  if (order.empty() || z[order.front()] == z[order.back()]) return;

  Rows rows{with_units(meaning.name.empty() ? "z" : in_words(meaning.name), meaning.units)};
  std::vector<Profile> profiles{{"RMSE before", {}, 0},
                                {"RMSE after", {}, 1},
                                {"bias before", {}, 0, true},
                                {"bias after", {}, 1, true}};
  const std::size_t least = (order.size() + most_bins - 1) / most_bins;
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    end = std::min(first + least, order.size());
    while (end < order.size() && z[order[end]] == z[order[end - 1]]) ++end;
    rows.z.push_back(z[order[(first + end) / 2]]);
    for (const int stage : {0, 1}) {
      const std::vector<double>& mean =
          stage == 0 ? feedback.forecast_mean : feedback.analysis_mean;
      std::vector<double> misfits;
      for (std::size_t n = first; n < end; ++n)
        misfits.push_back(feedback.value[order[n]] - mean[order[n]]);
      profiles[stage].values.push_back(root_mean_square(misfits));
      profiles[2 + stage].values.push_back(std::accumulate(misfits.begin(), misfits.end(), 0.0) /
                                           double(misfits.size()));
    }
  }
  page.figure(draw_profiles(fmt::format("Innovations by depth or height: {}", name),
                            "In bins with about as many observations each, at their median z.",
                            with_units("observation − ensemble mean", units), rows, profiles));
}

}  // namespace covey::report
