// The frame, axes and legend of a figure.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/commands/report/colours.hpp"
#include "drivers/commands/report/scale.hpp"

namespace covey::report {

/// A drawing for the page. The title and the caption are plain text.
struct Figure {
  std::string title;
  std::string caption;
  /// One `svg` element on one line, which needs nothing from the page.
  std::string svg;
  /// Whether it takes the page's width, rather than half.
  bool wide = false;
};

/// An entry of a legend.
struct Symbol {
  std::string name;
  /// SVG of about 16 by 12 pixels around the origin.
  std::string sample;
};

struct ColourBar {
  Scale scale;
  Palette palette = Palette::sequential;
};

/// What surrounds the data. The scales must have a length.
struct Frame {
  Scale x;
  Scale y;
  std::vector<Symbol> legend;
  std::optional<ColourBar> colours;
  bool wide = false;
  /// Of the data's area, in pixels.
  double height = 230;
};

/// Axes, labels, legend and colour bar around an area that the caller draws in.
class Plot {
 public:
  explicit Plot(Frame frame);

  /// Of the data's area, in pixels.
  double width() const { return width_; }
  double height() const { return frame_.height; }
  /// Pixels from the area's top left corner.
  double x(double value) const { return width_ * frame_.x.share(value); }
  double y(double value) const { return frame_.height * (1 - frame_.y.share(value)); }

  void draw(const std::string& svg) { data_ += svg; }
  void draw_grid();
  Figure figure(const std::string& title, const std::string& caption) const;

 private:
  std::string axes() const;
  std::string colour_bar() const;

  Frame frame_;
  double left_;
  double width_;
  std::string data_;
};

/// An upper bound for the usual fonts, in pixels.
double text_width(const std::string& text);

/// `anchor` is start, middle or end; `y` is the middle of the line.
std::string svg_text(double x, double y, const std::string& text, const char* anchor,
                     const std::string& attributes = "");
std::string svg_box(double x, double y, double width, double height, const std::string& fill);
/// A legend's sample of a filled area.
std::string svg_swatch(const std::string& fill);

}  // namespace covey::report
