// Which ranks run the same component of a coupled system, such as its ocean.
#pragma once

#include <string>
#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// The ranks, sorted by the name of their component.
struct Components {
  /// In the order of their first ranks.
  std::vector<std::string> names;
  std::vector<int> sizes;
  /// This rank's component, and its place among that component's ranks.
  int own = 0;
  int place = 0;

  /// Such as "air on 4 ranks, sea on 2".
  std::string description() const;
};

/// Collective.
Components find_components(const Communicator& all, const std::string& name);

/// The name of the running executable, or of the script that Python runs, without its folder.
std::string program_name();

}  // namespace covey
