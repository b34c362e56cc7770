// The variable that tells which cells of a model's variable are land.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// By `fields.NAME.mask`, `grid.mask`, or else a usual name. The axes of `model` must be known.
std::optional<GridMask> find_mask(const ModelVariable& model, const NetcdfFile& file,
                                  const GridSettings& grid);

/// Throws InputError for a name in `grid.mask` that none of the variables has taken, and that fits
/// none of them.
void require_masks_in_use(std::span<const ModelVariable> models, const NetcdfFile& file,
                          const GridSettings& grid);

/// A warning if a variable has no mask, and the files have one whose meaning only the user knows.
std::optional<std::string> doubt_about_mask(const ModelVariable& model, const NetcdfFile& file,
                                            const GridSettings& grid);

/// Takes the cells that the model's mask excludes out of `field`, which holds these bands.
void apply_mask(const ModelVariable& model, const NetcdfFile& file, std::span<const Part> bands,
                Field& field);

}  // namespace covey
