#include "framework/members/grid_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "framework/base/file_patterns.hpp"
#include "framework/geometry/cf_coordinates.hpp"

namespace covey {
namespace {

/// False if both dimensions have a longitude or a latitude of their own, and those differ.
bool may_be_one_axis(const NetcdfFile& file, const std::string& dimension, const NetcdfFile& member,
                     const std::string& own) {
  const std::optional<NetcdfVariable> a = file.find(dimension);
  const std::optional<NetcdfVariable> b = member.find(own);
  if (!a || !b || !is_axis(*a) || !is_axis(*b)) return true;
  if (!role_of(file, *a).geographic || !role_of(member, *b).geographic) return true;
  return std::ranges::equal(file.read(*a), member.read(*b), [](double p, double q) {
    return std::abs(std::remainder(p - q, 360)) < 1e-4;
  });
}

}  // namespace

GridFiles::GridFiles(const GridSettings& grid) {
  for (const std::string& pattern : grid.files) {
    const std::vector<std::string> found = matching_files(pattern);
    if (found.empty()) grid.origin.reject("grid.files", "no file matches " + pattern);
    for (const std::string& path : found) files_.push_back(std::make_shared<NetcdfFile>(path));
  }
}

std::vector<std::string> GridFiles::paths() const {
  std::vector<std::string> all;
  all.reserve(files_.size());
  for (const auto& file : files_) all.push_back(file->path());
  return all;
}

std::vector<GridVariable> GridFiles::variables(const NetcdfFile& member) const {
  std::vector<GridVariable> all;
  std::set<std::string> names;
  const auto add = [&](const NetcdfFile& file, const std::shared_ptr<const NetcdfFile>& shared) {
    for (NetcdfVariable& variable : file.variables()) {
      if (names.insert(variable.name).second) all.push_back({std::move(variable), shared});
    }
  };
  add(member, nullptr);
  for (const auto& file : files_) add(*file, file);
  return all;
}

std::optional<GridVariable> GridFiles::find(const NetcdfFile& member,
                                            const std::string& name) const {
  if (auto found = member.find(name)) return GridVariable{std::move(*found), nullptr};
  for (const auto& file : files_) {
    if (auto found = file->find(name)) return GridVariable{std::move(*found), file};
  }
  return std::nullopt;
}

int position_of(const NetcdfVariable& variable, const std::string& dimension) {
  const auto found = std::ranges::find(variable.dimensions, dimension, &NetcdfDimension::name);
  return found == variable.dimensions.end() ? -1 : int(found - variable.dimensions.begin());
}

GridVariable aligned(GridVariable other, const NetcdfFile& member, const NetcdfVariable& variable) {
  if (!other.grid_file) return other;
  std::vector<NetcdfDimension> left(variable.dimensions.rbegin(), variable.dimensions.rend());
  std::vector<NetcdfDimension*> open;
  for (auto dimension = other.dimensions.rbegin(); dimension != other.dimensions.rend();
       ++dimension) {
    const auto same = [&](const NetcdfDimension& own) {
      return own.name == dimension->name && own.size == dimension->size;
    };
    if (std::erase_if(left, same) == 0) open.push_back(&*dimension);
  }
  for (NetcdfDimension* dimension : open) {
    // On a square grid, a lone y axis must not pass for x.
    const int axis =
        other.dimensions.size() == 1 && is_axis(other) ? role_of(*other.grid_file, other).axis : -1;
    const auto crossed = [&](const NetcdfDimension& candidate) {
      const int named = role_by_name(candidate.name).axis;
      if (named >= 0) return axis >= 0 && named != axis;
      return axis > 0 && candidate.name == variable.dimensions.back().name &&
             std::ranges::count(left, candidate.size, &NetcdfDimension::size) > 1;
    };
    const auto own = std::ranges::find_if(left, [&](const NetcdfDimension& candidate) {
      return candidate.size == dimension->size && candidate.size > 1 && !crossed(candidate) &&
             !member.has_dimension(dimension->name, dimension->size) &&
             may_be_one_axis(*other.grid_file, dimension->name, member, candidate.name);
    });
    if (own != left.end()) {
      dimension->name = own->name;
      left.erase(own);
    } else if (position_of(variable, dimension->name) >= 0) {
      dimension->name = fmt::format("{} of {}", dimension->name, other.grid_file->path());
    }
  }
  return other;
}

}  // namespace covey
