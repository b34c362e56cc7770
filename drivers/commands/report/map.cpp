#include "drivers/commands/report/map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace covey::report {
namespace {

constexpr const char* land = "#c9cdd1";
constexpr double mark_spacing = 9;

struct Mark {
  const char* name;
  /// A path from the mark's centre.
  const char* shape;
  const char* fill;
  const char* outline;
};

constexpr std::array<Mark, 3> kinds{
    {{"assimilated", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "#111", "#fff"},
     {"scored only", "m-4 0 4-4 4 4-4 4z", "#fff", "#111"},
     {"rejected", "m-4 3 4-7 4 7z", "#e69f00", "#111"}}};

std::string svg_marks(const Mark& mark, const std::string& path) {
  return fmt::format(R"(<path class="marks" d="{}" fill="{}" stroke="{}" stroke-width=".8"/>)",
                     path, mark.fill, mark.outline);
}

}  // namespace

Map::Map(const Field& field, bool geographic, const std::array<std::string, 2>& labels,
         const Feedback& feedback, const std::vector<int>& sets)
    : grid_(field, geographic), frame_(grid_.frame()) {
  frame_.x.label = labels[0];
  frame_.y.label = labels[1];
  const Plot plot(frame_);
  const bool few = feedback.size() <= 1000;
  std::set<std::array<int, 3>> taken;
  for (std::size_t o = 0; o < feedback.size(); ++o) {
    const double x = grid_.wrapped(feedback.x[o]);
    const double y = feedback.y[o];
    const bool inside =
        x >= frame_.x.low && x <= frame_.x.high && y >= frame_.y.low && y <= frame_.y.high;
    if (!inside || std::ranges::count(sets, feedback.set[o]) == 0) continue;
    const int kind = feedback.used[o] == 1 ? 0 : feedback.accepted(o) ? 1 : 2;
    if (few ||
        taken.insert({kind, int(plot.x(x) / mark_spacing), int(plot.y(y) / mark_spacing)}).second) {
      marks_.at(kind).emplace_back(x, y);
    } else {
      thinned_ = true;
    }
  }
}

bool Map::crowded() const {
  const auto count = double(marks_[0].size() + marks_[1].size() + marks_[2].size());
  return count * 1000 > Plot(frame_).width() * frame_.height;
}

Figure Map::draw(const std::string& title, const std::string& caption,
                 std::span<const double> values, ColourBar colours, bool marked) const {
  const Raster raster = grid_.raster(values);
  Frame frame = frame_;
  colours.scale.pad(0);
  frame.colours = colours;
  for (std::size_t kind = 0; marked && kind < kinds.size(); ++kind) {
    if (marks_[kind].empty()) continue;
    frame.legend.push_back(
        {kinds[kind].name, svg_marks(kinds[kind], std::string("M0 0") + kinds[kind].shape)});
  }
  if (std::ranges::any_of(raster.values, [](double value) { return std::isnan(value); })) {
    frame.legend.push_back({"land or no data", svg_swatch(land)});
  }
  Plot plot(frame);
  draw_raster(plot, raster, colours, land);
  for (std::size_t kind = 0; marked && kind < kinds.size(); ++kind) {
    std::string path;
    for (const auto& [x, y] : marks_[kind]) {
      path += fmt::format("M{:.0f} {:.0f}{}", plot.x(x), plot.y(y), kinds[kind].shape);
    }
    plot.draw(svg_marks(kinds[kind], path));
  }
  return plot.figure(
      title, caption + (marked && thinned_ ? " Observations that crowd share a mark." : ""));
}

}  // namespace covey::report
