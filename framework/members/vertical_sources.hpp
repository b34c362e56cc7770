// Finds the vertical coordinates of a variable that vary from column to column.
#pragma once

#include "framework/members/derivation.hpp"

namespace covey {

struct VerticalSources {
  /// At most one of each kind, the first in the first place.
  std::vector<Derivation> coordinates;
  /// Whether a key gave them, rather than the files.
  bool configured = false;
  /// Why the coordinate that the files describe cannot be computed, or nothing.
  std::string doubt;
};

/// By `grid.z` and `grid.thickness`; else by formula_terms, or what CAM and ROMS write in their
/// place; else a coordinate that the variable lists; else MOM6's or MPAS's thickness.
VerticalSources find_vertical_sources(const ModelVariable& host, const NetcdfFile& file,
                                      const GridSettings& grid);

/// The formula of the host's levels in the files. Throws InputError if they name one that cannot be
/// computed.
std::optional<Derivation> find_formula(const ModelVariable& host, const NetcdfFile& file,
                                       const GridSettings& grid);

}  // namespace covey
