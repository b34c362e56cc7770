#include "framework/state/band_cut.hpp"

#include <algorithm>
#include <iterator>

#include "framework/state/stored_members.hpp"

namespace covey {

Range BandCut::points(const Grid& grid, Index band) const {
  const Index row = points_in_row(grid);
  const Index height = grid.points() / row / bands_;
  // Neighbouring columns are analysed in tiles of four rows.
  const Index unit = height >= 8 ? 4 * row : height >= 2 ? row : 1;
  const Range units = share((grid.points() + unit - 1) / unit, bands_, band);
  return {std::min(units.begin * unit, grid.points()), std::min(units.end * unit, grid.points())};
}

std::vector<Range> BandCut::rows(const FieldRows& field, Index band) const {
  std::vector<Range> all;
  const Range own = points(whole_.grid_of(field), band);
  for (Index level = 0; own.size() > 0 && level < field.levels; ++level)
    all.push_back({field.level(level).row(own.begin), field.level(level).row(own.end)});
  return all;
}

std::vector<Range> BandCut::rows(Index band) const {
  std::vector<Range> all;
  for (const FieldRows& field : whole_.fields())
    std::ranges::copy(rows(field, band), std::back_inserter(all));
  return all;
}

Index BandCut::most_rows() const {
  Index most = 0;
  for (Index band = 0; band < bands_; ++band) most = std::max(most, size_of(rows(band)));
  return most;
}

Layout BandCut::layout(Index band) const {
  std::vector<Range> of_grids;
  of_grids.reserve(whole_.grids().size());
  for (const Grid& grid : whole_.grids()) of_grids.push_back(points(grid, band));
  return whole_.part(of_grids);
}

}  // namespace covey
