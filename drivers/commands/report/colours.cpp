#include "drivers/commands/report/colours.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace covey::report {

std::string series_colour(std::size_t n) {
  constexpr std::array<const char*, series_colours> colours{
      "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"};
  return colours[n % colours.size()];
}

int band_of(double share) { return int(std::clamp(share * bands, 0.0, bands - 1.0)); }

std::string band_colour(Palette palette, int band) {
  using Anchors = std::array<unsigned, 9>;
  constexpr Anchors viridis{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                            0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
  constexpr Anchors blue_red{0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xfdfdfd,
                             0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b};
  const Anchors& anchors = palette == Palette::sequential ? viridis : blue_red;
  const double place = 8.0 * band / (bands - 1);
  const int below = std::min(int(place), 7);
  std::string colour = "#";
  for (const int shift : {16, 8, 0}) {
    const auto channel = [&](int anchor) { return double(anchors[anchor] >> shift & 0xff); };
    colour += fmt::format(
        "{:02x}", std::lround(std::lerp(channel(below), channel(below + 1), place - below)));
  }
  return colour;
}

}  // namespace covey::report
