// What `covey init` knows of models' files. Each model is one file in the folder `models`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "covey/config.hpp"
#include "framework/members/grid_files.hpp"

namespace covey {

struct KnownModel {
  std::string name;
  /// Those to analyse, where the files have them. The first is the likeliest to be observed.
  std::vector<std::string> variables;
  /// Patterns for the names of its grid files.
  std::vector<std::string> grid_files;
  /// Lines of comment.
  std::vector<std::string> advice;

  /// A key of the draft. Of several with one name, the first that applies is taken.
  struct Setting {
    /// "fields.*." stands for each variable, and "observations." for the first table.
    std::string name;
    Config::Value value;
    /// Names between spaces: all of the first, and none of the second, must be in the files.
    std::string needs;
    std::string lacks;

    bool applies(const NetcdfFile& member, const GridFiles& others) const;
  };
  std::vector<Setting> keys;
};

/// The first model with an entry in `signs` whose words all name variables, dimensions or global
/// attributes of the file.
std::optional<KnownModel> recognize_model(const NetcdfFile& file);

}  // namespace covey
