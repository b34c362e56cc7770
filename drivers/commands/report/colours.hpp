// The colour scales of maps.
#pragma once

#include <cstddef>
#include <string>

namespace covey::report {

/// Of the n-th series, from the set of Okabe and Ito (2008), which colour-blind readers can tell
/// apart. It repeats after `series_colours`.
std::string series_colour(std::size_t n);
inline constexpr std::size_t series_colours = 7;

/// Scales that run steadily in lightness: viridis, and blue through white to red.
enum class Palette { sequential, diverging };

/// A map has this many colours. The number is odd, so that zero lies in the middle of one.
inline constexpr int bands = 25;

/// The band, from 0, of a share of a scale; the nearest one outside [0, 1].
int band_of(double share);
std::string band_colour(Palette palette, int band);

}  // namespace covey::report
