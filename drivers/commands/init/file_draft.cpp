#include "drivers/commands/init/file_draft.hpp"

#include <fmt/core.h>

#include "framework/base/file_patterns.hpp"
#include "framework/config/keys.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/members/model_variable.hpp"

namespace covey {
namespace {

using Texts = std::vector<std::string>;

/// The files as one pattern, if there is one that matches just these.
Texts as_pattern(const Texts& files) {
  const std::string& first = files[0];
  std::size_t head = first.size();
  std::size_t tail = first.size();
  for (const std::string& file : files) {
    head = std::min<std::size_t>(head, std::ranges::mismatch(first, file).in1 - first.begin());
    const auto differs = std::mismatch(first.rbegin(), first.rend(), file.rbegin(), file.rend());
    tail = std::min<std::size_t>(tail, differs.first - first.rbegin());
  }
  if (head == first.size()) return files;
  while (head > 0 && first[head - 1] >= '0' && first[head - 1] <= '9') --head;
  const std::string pattern = first.substr(0, head) + "*" + first.substr(first.size() - tail);
  return std::ranges::is_permutation(matching_files(pattern), files) ? Texts{pattern} : files;
}

/// The real or packed variables that are no coordinates, largest first.
std::vector<NetcdfVariable> state_variables(const NetcdfFile& file) {
  std::vector<NetcdfVariable> found = file.variables();
  Texts bounds;
  for (const NetcdfVariable& variable : found) {
    bounds.push_back(file.text_attribute(variable, "bounds"));
  }
  std::erase_if(found, [&](const NetcdfVariable& variable) {
    const bool real = variable.storage == Storage::f32 || variable.storage == Storage::f64 ||
                      !file.number_attribute(variable, "scale_factor").empty();
    return !real || variable.dimensions.empty() || is_coordinate(file, variable) ||
           std::ranges::count(bounds, variable.name) > 0;
  });
  if (found.empty()) file.fail("expected a real variable that is not a coordinate");
  std::ranges::sort(found, {}, [](const NetcdfVariable& v) { return std::pair(-v.size(), v.id); });
  return found;
}

}  // namespace

std::string draft_configuration(const Texts& files) {
  const Texts found = matching_files(files[0]);
  if (found.empty()) throw InputError("no file matches " + files[0]);
  const NetcdfFile file(found[0]);
  const std::vector<NetcdfVariable> candidates = state_variables(file);
  GridSettings grid;
  std::string members;
  if (files.size() == 1 && found.size() == 1) {
    const std::string& slowest = candidates[0].dimensions[0].name;
    grid.member_dimension = slowest;
    members = "member_dimension = " + to_toml(slowest) + "  # a guess: the slowest dimension\n";
  }
  Texts names;
  std::string notes;
  bool spherical = false;
  for (const NetcdfVariable& candidate : candidates) {
    try {
      const ModelVariable model(file, candidate.name, grid);
      if (names.empty()) spherical = model.geographic;
      const bool fits = model.geographic == spherical;
      if (fits) names.push_back(candidate.name);
      notes += fmt::format("# {}{}: {}\n", fits ? "" : "left out: ", candidate.name,
                           model.description());
    } catch (const InputError& error) {
      if (names.empty()) throw;
      notes += fmt::format("# left out: {}\n", error.what());
    }
  }
  return fmt::format(
      R"(# For `covey analyse`. Paths are relative to this file. Check it with --dry-run.

[ensemble]
files = {}
{}{}variables = {}

[[observations]]  # one such table for each file
file = "observations.csv"  # columns {}, value and error (a standard deviation)
variable = {}
# assimilate = false  # scores the set without using it

[filter]
method = "estkf"

[inflation]
forgetting = 1.0  # below 1 widens the ensemble

# Without a radius the analysis is global, which suits only large ensembles or small states.
[localization]
# radius = 500.0  # {}

[output]
directory = "analysis"
)",
      to_toml(as_pattern(files)), members, notes, to_toml(names),
      spherical ? "longitude, latitude" : "x, y", to_toml(names[0]),
      spherical ? "km" : "in the units of x and y");
}

}  // namespace covey
