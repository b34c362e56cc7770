// Gives a new file the grid of a model's variable.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// What a variable on a copied grid needs.
struct GridCopy {
  /// Those of the model's variable, but for its members and records.
  std::vector<std::string> dimensions;
  /// For its `coordinates` attribute.
  std::string coordinates;
};

/// Defines the dimensions and writes the coordinates that `file` lacks so far. `member` is the file
/// of `model`. Not collective, and holds a few megabytes at a time.
GridCopy copy_grid(const ModelVariable& model, const NetcdfFile& member, NetcdfFile& file);

}  // namespace covey
