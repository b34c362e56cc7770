#include "drivers/commands/report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

constexpr std::size_t most_points = 4000;
constexpr const char* shade = "#eef0f2";

/// Means of `run` values at a time, in a band of their extremes.
Series averaged(const Series& series, std::size_t run) {
  Series means{.name = series.name, .style = series.style};
  const bool band = !series.below.empty();
  for (std::size_t first = 0; first < series.y.size(); first += run) {
    const std::size_t end = std::min(first + run, series.y.size());
    Scale range;
    double sum = 0;
    double count = 0;
    for (std::size_t i = first; i < end; ++i) {
      if (!range.shows(series.y[i])) continue;
      range.hold(band ? series.below[i] : series.y[i]);
      range.hold(band ? series.above[i] : series.y[i]);
      sum += series.y[i];
      ++count;
    }
    means.x.push_back((series.x[first] + series.x[end - 1]) / 2);
    means.y.push_back(sum / count);
    if (series.style == Style::bars) continue;
    means.below.push_back(range.low);
    means.above.push_back(range.high);
  }
  return means;
}

/// Returns what was done, for the caption.
std::string thin(Series& series, std::size_t room) {
  const std::size_t size = series.y.size();
  if (series.style == Style::points || size <= 3 * room) return "";
  if (std::ranges::is_sorted(series.x)) {
    const std::size_t run = (size + room - 1) / room;
    series = averaged(series, run);
    return fmt::format(" Drawn as means of {} values{}.", spelled(double(run)),
                       series.below.empty() ? "" : ", with their range shaded");
  }
  if (size <= most_points) return "";
  Series some{.name = series.name, .style = series.style};
  const std::size_t every = size / most_points + 1;
  for (std::size_t i = 0; i < size; i += every) {
    some.x.push_back(series.x[i]);
    some.y.push_back(series.y[i]);
  }
  series = some;
  return fmt::format(" One value in {} is drawn.", every);
}

/// The least distance between neighbours.
double bar_pitch(const Series& series) {
  double pitch = INFINITY;
  for (std::size_t i = 1; i < series.x.size(); ++i) {
    const double distance = std::abs(series.x[i] - series.x[i - 1]);
    if (distance > 0) pitch = std::min(pitch, distance);
  }
  return std::isfinite(pitch) ? pitch : 1;
}

/// Draws one series.
struct Pen {
  const Chart& chart;
  const Series& series;
  std::size_t number;

  bool shown(std::size_t i) const {
    return chart.x.shows(series.x[i]) && chart.y.shows(series.y[i]);
  }
  std::string colour() const {
    return series.style == Style::reference ? "#5c6670" : series_colour(number);
  }
  std::string stroke(const std::string& path) const {
    const bool dashed = series.style == Style::reference || number / series_colours % 2 == 1;
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="1.6" stroke-linejoin="round"{}/>)",
        path, colour(), dashed ? R"( stroke-dasharray="5 3")" : "");
  }
  /// Of moves that are each followed by "h0".
  std::string dots(const std::string& path, int size) const {
    return fmt::format(R"(<path d="{}" stroke="{}" stroke-width="{}" stroke-linecap="{}"/>)", path,
                       colour(), size, number % 2 == 0 ? "round" : "square");
  }

  std::string sample() const {
    if (series.style == Style::bars) return svg_box(-6, -6, 12, 12, colour());
    const bool dotted = series.style == Style::points || series.style == Style::line_and_points;
    return (series.style == Style::points ? "" : stroke("M-8 0h16")) +
           (dotted ? dots("M0 0h0", 6) : "");
  }

  std::string band(const Plot& plot) const {
    std::string upper;
    std::string lower;
    for (std::size_t i = 0; i < series.below.size(); ++i) {
      if (!shown(i) || !chart.y.shows(series.above[i])) continue;
      const auto corner = [&](double value) {
        return fmt::format(" {:.1f} {:.1f}", plot.x(series.x[i]),
                           plot.y(std::max(chart.y.low, value)));
      };
      upper += corner(series.above[i]);
      lower.insert(0, corner(series.below[i]));
    }
    if (upper.empty()) return "";
    return fmt::format(R"(<path d="M{}{}z" fill="{}" opacity=".18"/>)", upper, lower, colour());
  }

  std::string line(const Plot& plot) const {
    std::string path;
    std::string alone;
    for (std::size_t i = 0; i < series.y.size(); ++i) {
      if (!shown(i)) continue;
      const std::string place =
          fmt::format("{:.1f} {:.1f}", plot.x(series.x[i]), plot.y(series.y[i]));
      const bool starts = i == 0 || !shown(i - 1);
      path += (starts ? "M" : " ") + place;
      if (starts && (i + 1 == series.y.size() || !shown(i + 1))) alone += "M" + place + "h0";
    }
    return stroke(path) + (alone.empty() ? "" : dots(alone, 6));
  }

  /// Of many points, one in each square of a few pixels.
  std::string points(const Plot& plot) const {
    const bool many = series.y.size() > most_points;
    std::set<std::pair<int, int>> taken;
    std::string path;
    for (std::size_t i = 0; i < series.y.size(); ++i) {
      if (!shown(i)) continue;
      const double x = plot.x(series.x[i]);
      const double y = plot.y(series.y[i]);
      if (many && !taken.emplace(int(x / 4), int(y / 4)).second) continue;
      path += fmt::format("M{:.1f} {:.1f}h0", x, y);
    }
    return dots(path, series.y.size() > 100 ? 3 : 6);
  }

  /// The bars of several series share the room.
  std::string bars(const Plot& plot, int place, int places) const {
    const double width = 0.86 * bar_pitch(series) / places;
    const double base = plot.y(chart.y.log ? chart.y.low : 0);
    std::string path;
    for (std::size_t i = 0; i < series.y.size(); ++i) {
      if (!shown(i)) continue;
      const double left = series.x[i] + (place - places / 2.0) * width;
      path += fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}V{:.1f}z", plot.x(left), base,
                          plot.y(series.y[i]), plot.x(left + width), base);
    }
    return fmt::format(R"(<path d="{}" fill="{}"/>)", path, colour());
  }
};

void fit_scales(Chart& chart) {
  double margin = 0;
  for (const Series& series : chart.series) {
    for (const auto* values : {&series.y, &series.below, &series.above}) chart.y.hold(*values);
    if (series.style == Style::points || series.style == Style::line_and_points) margin = 0.04;
    if (series.style != Style::bars) continue;
    chart.y.hold(0);
    const double half = bar_pitch(series) / 2;
    for (const double x : series.x) chart.x.hold(std::array{x - half, x + half});
  }
  chart.x.pad(margin);
  chart.y.pad(0.05);
}

Figure without_values(const Chart& chart) {
  Plot plot({.x = Scale::of_names(chart.x.label, {""}),
             .y = Scale::of_names(chart.y.label, {""}),
             .wide = chart.wide});
  plot.draw(svg_text(plot.x(0), plot.y(0), "no finite values to draw", "middle"));
  return plot.figure(chart.title, chart.caption);
}

}  // namespace

Figure draw_chart(Chart chart) {
  std::string note;
  for (Series& series : chart.series) {
    if (series.x.empty()) {
      series.x.resize(series.y.size());
      std::iota(series.x.begin(), series.x.end(), 0.0);
    }
    chart.x.hold(series.x);
    if (const std::string done = thin(series, chart.wide ? 400 : 200); !done.empty()) note = done;
  }
  const bool empty = std::ranges::none_of(chart.series, [&](const Series& series) {
    return std::ranges::any_of(series.y, [&](double value) { return chart.y.shows(value); });
  });
  if (empty) return without_values(chart);
  fit_scales(chart);

  Frame frame{.x = chart.x, .y = chart.y, .wide = chart.wide};
  std::vector<Pen> pens;
  for (const Series& series : chart.series) {
    pens.push_back({chart, series, pens.size()});
    if (!series.name.empty()) frame.legend.push_back({series.name, pens.back().sample()});
  }
  if (chart.shaded_until) frame.legend.push_back({chart.shaded_until->text, svg_swatch(shade)});
  Plot plot(frame);
  if (chart.shaded_until) {
    const double until = std::clamp(plot.x(chart.shaded_until->value), 0.0, plot.width());
    plot.draw(svg_box(0, 0, until, plot.height(), shade));
  }
  plot.draw_grid();
  for (const Pen& pen : pens) plot.draw(pen.band(plot));
  const auto places = int(std::ranges::count(chart.series, Style::bars, &Series::style));
  int place = 0;
  for (const Pen& pen : pens) {
    const Style style = pen.series.style;
    if (style == Style::bars) plot.draw(pen.bars(plot, place++, places));
    if (style != Style::bars && style != Style::points) plot.draw(pen.line(plot));
    if (style == Style::points || style == Style::line_and_points) plot.draw(pen.points(plot));
  }
  return plot.figure(chart.title, chart.caption + note);
}

Figure draw_amounts(const std::string& title, const std::string& caption, const std::string& label,
                    const std::vector<Tick>& amounts) {
  Scale x{.label = label, .counts = true, .low = 0, .high = 0};
  std::vector<std::string> names;
  for (const Tick& amount : amounts) {
    x.hold(amount.value);
    x.counts = x.counts && amount.value == std::round(amount.value);
    names.insert(names.begin(), amount.text);
  }
  x.pad(0.25);  // room for the values
  const double rows = double(amounts.size());
  Plot plot({.x = x,
             .y = Scale::of_names("", names),
             .height = std::max(std::min(230.0, 44 * rows), 20 * rows)});
  double row = rows;
  for (const Tick& amount : amounts) {
    const double y = plot.y(--row);
    const double end = x.shows(amount.value) ? plot.x(amount.value) : 0;
    plot.draw(svg_box(0, y - 8, end, 16, series_colour(0)) +
              svg_text(end + 6, y, spelled(amount.value), "start"));
  }
  return plot.figure(title, caption);
}

}  // namespace covey::report
