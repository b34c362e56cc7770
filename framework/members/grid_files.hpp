// Finds what describes a grid: in a member's file, or in the files of `grid.files`.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/members/settings.hpp"
#include "framework/netcdf/file.hpp"

namespace covey {

/// A variable of a member's file, or of one of `grid.files`.
struct GridVariable : NetcdfVariable {
  /// Null for the member's file.
  std::shared_ptr<const NetcdfFile> grid_file;

  /// The file to read it from.
  const NetcdfFile& file(const NetcdfFile& member) const { return grid_file ? *grid_file : member; }
};

/// The files of `grid.files`, which stay open. Copies share them. Nothing here is collective.
class GridFiles {
 public:
  GridFiles() = default;
  /// Throws InputError if a pattern matches no file.
  explicit GridFiles(const GridSettings& grid);

  std::vector<std::string> paths() const;
  /// Those of the member's file, and then those of each grid file whose names are new.
  std::vector<GridVariable> variables(const NetcdfFile& member) const;
  /// The first of that name: in the member's file, or else in the grid files in their order.
  std::optional<GridVariable> find(const NetcdfFile& member, const std::string& name) const;

 private:
  std::vector<std::shared_ptr<const NetcdfFile>> files_;
};

/// `other`, with the names that its dimensions have in the member's `variable`. Models name them
/// differently from file to file, so those of a grid file match by name and size, or else by size
/// from the fastest. Two axes with different longitudes or latitudes do not match.
GridVariable aligned(GridVariable other, const NetcdfFile& member, const NetcdfVariable& variable);

/// The position of a dimension among those of a variable, or −1.
int position_of(const NetcdfVariable& variable, const std::string& dimension);

}  // namespace covey
