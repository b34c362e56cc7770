#include "drivers/commands/report/raster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "drivers/commands/report/spelling.hpp"

namespace covey::report {

void draw_raster(Plot& plot, const Raster& raster, const ColourBar& colours, const char* blank) {
  // A run of cells of one colour is a stroke, one cell wide, that starts from the colour's last.
  struct Strokes {
    std::string path = "M0 .5";
    int column = 0;
    int row = 0;
  };
  std::array<Strokes, bands> strokes;
  for (int row = 0; row < raster.rows; ++row) {
    const auto band_at = [&](int column) {
      const double value = raster.values[std::size_t(row) * raster.columns + column];
      return colours.scale.shows(value) ? band_of(colours.scale.share(value)) : -1;
    };
    for (int first = 0, end = 0; first < raster.columns; first = end) {
      const int band = band_at(first);
      while (end < raster.columns && band_at(end) == band) ++end;
      if (band < 0) continue;
      Strokes& own = strokes[band];
      own.path += fmt::format("m{} {}h{}", first - own.column, row - own.row, end - first);
      own.column = end;
      own.row = row;
    }
  }
  plot.draw(svg_box(0, 0, plot.width(), plot.height(), blank));
  plot.draw(fmt::format(
      R"*(<g class="cells" transform="matrix({:.5f} 0 0 {:.5f} 0 {:.1f})" shape-rendering="crispEdges">)*",
      plot.width() / raster.columns, -plot.height() / raster.rows, plot.height()));
  for (int band = 0; band < bands; ++band) {
    if (strokes[band].column == 0) continue;
    plot.draw(fmt::format(R"(<path d="{}" stroke="{}"/>)", strokes[band].path,
                          band_colour(colours.palette, band)));
  }
  plot.draw("</g>");
}

Figure draw_scores(const ScoreMap& map) {
  Scale scale{.label = map.label};
  scale.hold(map.values);
  scale.hold(map.peers);
  scale.log = scale.low > 1e-150 && scale.high > 3 * scale.low;
  scale.pad(0);
  Frame frame{.x = map.x, .y = map.y, .colours = ColourBar{scale}, .wide = map.wide};
  frame.height = map.wide ? 320 : 250;
  if (!std::ranges::all_of(map.values, [&](double value) { return scale.shows(value); })) {
    frame.legend.push_back({"diverged", svg_swatch("#fff")});
  }
  Plot plot(frame);

  const std::size_t columns = map.x.fixed_ticks.size();
  const std::size_t rows = map.y.fixed_ticks.size();
  Raster raster{int(std::min<std::size_t>(columns, 200)), int(std::min<std::size_t>(rows, 150))};
  for (int row = 0; row < raster.rows; ++row) {
    for (int column = 0; column < raster.columns; ++column) {
      raster.values.push_back(
          map.values[row * rows / raster.rows * columns + column * columns / raster.columns]);
    }
  }
  draw_raster(plot, raster, *frame.colours, "#fff");

  const bool room =
      plot.height() >= 16.0 * double(rows) && std::ranges::all_of(raster.values, [&](double value) {
        return text_width(spelled(value)) * double(columns) <= plot.width();
      });
  for (std::size_t cell = 0; room && cell < map.values.size(); ++cell) {
    const double value = map.values[cell];
    if (!scale.shows(value)) continue;
    const std::size_t row = cell / columns;
    plot.draw(svg_text(plot.x(double(cell % columns)), plot.y(double(row)), spelled(value),
                       "middle",
                       scale.share(value) < 0.52 ? R"( fill="#fff")" : R"( fill="#000")"));
  }
  return plot.figure(map.title, map.caption);
}

}  // namespace covey::report
