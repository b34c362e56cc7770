#include "drivers/commands/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

constexpr double letter_width = 7.7;
constexpr double line_height = 18;
constexpr const char* axis_colour = "#8a939c";

double outer_width(const Frame& frame) { return frame.wide ? 1088 : 520; }

double widest(const std::vector<Tick>& ticks) {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, text_width(tick.text));
  return width;
}

/// Every n-th tick, such that labels of some size keep apart along an axis of some length.
std::vector<Tick> spaced(std::vector<Tick> ticks, const Scale& scale, double length, double size) {
  double least = length;
  for (std::size_t t = 1; t < ticks.size(); ++t) {
    least =
        std::min(least, length * (scale.share(ticks[t].value) - scale.share(ticks[t - 1].value)));
  }
  const double every = std::clamp(std::ceil(size / least), 1.0, double(ticks.size() + 1));
  std::vector<Tick> kept;
  for (std::size_t t = 0; t < ticks.size(); t += std::size_t(every)) kept.push_back(ticks[t]);
  return kept;
}

std::vector<Tick> upright_ticks(const Scale& scale, double height) {
  return spaced(scale.ticks(std::max(6, int(height / 42))), scale, height, 16);
}

std::vector<Tick> level_ticks(const Scale& scale, double width) {
  const std::vector<Tick> ticks = scale.ticks(int(width / 80) + 1);
  return spaced(ticks, scale, width, widest(ticks) + 6);
}

/// In one line, or in two if it is longer than the axis.
std::string upright_label(double x, double height, const std::string& label) {
  const int most = int((height + 40) / 7.4);
  const std::size_t cut = letters(label) > most ? label.rfind(' ', most) : std::string::npos;
  const auto line = [&](double at, const std::string& text) {
    return svg_text(-height / 2, at, shortened(text, most), "middle",
                    R"*( transform="rotate(-90)")*");
  };
  if (cut == std::string::npos) return line(x, label);
  return line(x - 7.5, label.substr(0, cut)) + line(x + 7.5, label.substr(cut + 1));
}

std::string svg_lines(const std::string& path, const char* colour) {
  return fmt::format(R"(<path d="{}" fill="none" stroke="{}"/>)", path, colour);
}

}  // namespace

double text_width(const std::string& text) { return letter_width * letters(text); }

std::string svg_text(double x, double y, const std::string& text, const char* anchor,
                     const std::string& attributes) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y + 4,
                     anchor, attributes, escaped(text));
}

std::string svg_box(double x, double y, double width, double height, const std::string& fill) {
  return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)",
                     std::min(x, x + width), std::min(y, y + height), std::abs(width),
                     std::abs(height), fill);
}

std::string svg_swatch(const std::string& fill) {
  return svg_box(-6, -6, 12, 12, fill) + svg_lines("M-6-6h12v12h-12z", axis_colour);
}

Plot::Plot(Frame frame)
    : frame_(std::move(frame)),
      left_((frame_.y.label.empty() ? 10 : 40) +
            std::max(30.0, widest(upright_ticks(frame_.y, height())))) {
  double right = 26;
  if (frame_.colours) {
    right = 66 + std::max(40.0, widest(upright_ticks(frame_.colours->scale, height())));
  }
  width_ = outer_width(frame_) - left_ - right;
}

void Plot::draw_grid() {
  std::string path;
  for (const Tick& tick : upright_ticks(frame_.y, height())) {
    path += fmt::format("M0 {:.1f}H{:.1f}", y(tick.value), width_);
  }
  draw(svg_lines(path, "#e6e9ec"));
}

std::string Plot::axes() const {
  std::string svg;
  std::string path = fmt::format("M0 0V{:.1f}H{:.1f}", height(), width_);
  if (frame_.colours) path += "V0z";
  for (const Tick& tick : level_ticks(frame_.x, width_)) {
    path += fmt::format("M{:.1f} {:.1f}v4", x(tick.value), height());
    const double half = text_width(tick.text) / 2;
    if (x(tick.value) + half > outer_width(frame_) - left_ || x(tick.value) - half < -left_)
      continue;
    svg += svg_text(x(tick.value), height() + 16, tick.text, "middle", R"( class="x")");
  }
  for (const Tick& tick : upright_ticks(frame_.y, height())) {
    path += fmt::format("M0 {:.1f}h-4", y(tick.value));
    svg += svg_text(-8, y(tick.value), tick.text, "end", R"( class="y")");
  }
  return svg + svg_lines(path, axis_colour) +
         svg_text(width_ / 2, height() + 36, shortened(frame_.x.label, int(width_ / 7)), "middle") +
         upright_label(16 - left_, height(), frame_.y.label);
}

std::string Plot::colour_bar() const {
  const auto& [scale, palette] = *frame_.colours;
  const double left = width_ + 14;
  std::string svg = R"(<g class="bar" shape-rendering="crispEdges">)";
  for (int band = 0; band < bands; ++band) {
    svg += svg_box(left, 0, 12, height() * (bands - band) / bands, band_colour(palette, band));
  }
  svg += "</g>";
  std::string path = fmt::format("M{:.1f} 0h12V{:.1f}h-12z", left, height());
  const std::vector<Tick> ticks = upright_ticks(scale, height());
  for (const Tick& tick : ticks) {
    const double at = height() * (1 - scale.share(tick.value));
    path += fmt::format("M{:.1f} {:.1f}h3", left + 12, at);
    svg += svg_text(left + 18, at, tick.text, "start", R"( class="z")");
  }
  return svg + svg_lines(path, axis_colour) +
         upright_label(left + 34 + widest(ticks), height(), scale.label);
}

Figure Plot::figure(const std::string& title, const std::string& caption) const {
  std::string legend;
  double top = 10;
  const double start = frame_.legend.size() > 3 ? 0 : left_;
  double at = start;
  for (const auto& [name, sample] : frame_.legend) {
    const std::string text = shortened(name, 44);
    const double length = 36 + 0.92 * text_width(text);
    if (at > start && at + length > outer_width(frame_) + 10) {
      at = start;
      top += line_height;
    }
    legend += fmt::format(R"*(<g transform="translate({:.1f} {:.1f})">{}{}</g>)*", at + 8, top,
                          sample, svg_text(13, 0, text, "start"));
    at += length;
  }
  top += frame_.legend.empty() ? 16 : line_height;
  const std::string svg = fmt::format(
      R"*(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {:.0f}" role="img" )*"
      R"*(aria-label="{}" font-family="system-ui,sans-serif" font-size="12" fill="#39424c">{})*"
      R"*(<g transform="translate({:.1f} {:.1f})"><g class="data">{}</g>{}{}</g></svg>)*",
      outer_width(frame_), top + height() + 48, escaped(title), legend, left_, top, data_, axes(),
      frame_.colours ? colour_bar() : "");
  return {title, caption, svg, frame_.wide};
}

}  // namespace covey::report
