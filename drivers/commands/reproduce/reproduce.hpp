// The command that computes published results.
#pragma once

#include "drivers/common/command.hpp"

namespace covey {

/// How much of a paper to compute.
enum class Length {
  /// Everything, from short runs on coarse grids.
  brief,
  /// The numbers that the paper prints, from runs of its own length.
  headline,
  /// Everything, at the paper's own length.
  full
};

/// `covey reproduce`: one of `paper_names`, or all if `name` is empty.
void reproduce(const Context& context, const std::string& name, Length length,
               const std::string& directory);
std::vector<std::string> paper_names();

}  // namespace covey
