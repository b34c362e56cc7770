#include "framework/members/axes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"

namespace covey {
namespace {

constexpr std::array<const char*, 3> axis_keys{"grid.x", "grid.y", "grid.z"};

int configured_axis(const GridSettings& grid, const std::string& name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (std::ranges::count(grid.coordinates[axis], name) > 0) return axis;
  }
  return -1;
}

bool is_time(const NetcdfFile& file, const NetcdfDimension& dimension) {
  const std::optional<NetcdfVariable> coordinate = file.find(dimension.name);
  const int axis = (coordinate ? role_of(file, *coordinate) : role_by_name(dimension.name)).axis;
  return axis == time_axis || (axis < 0 && dimension.unlimited);
}

/// Finds the axes and coordinates of one variable.
class Locator {
 public:
  Locator(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid)
      : model_(model), file_(file), grid_(grid), all_(model.grid_files.variables(file)) {
    for (GridVariable& other : all_) other = aligned(std::move(other), file, model.variable);
  }

  void locate() {
    for (const int axis : {0, 1}) {
      require_names(model_.grid_files, file_, grid_.origin, axis_keys[axis],
                    grid_.coordinates[axis]);
    }
    take_members_and_records();
    const std::vector<int> of_x = choose_coordinate(0);
    const std::vector<int> of_y = choose_coordinate(1);
    model_.pointwise = of_x.size() > 1 || of_y.size() > 1 || (!of_x.empty() && of_x == of_y);
    if (model_.pointwise) {
      if (of_x != of_y) fail("expected x and y coordinates with the same dimensions");
      assign(0, of_x.back());
      if (of_x.size() == 2) assign(1, of_x.front());
    } else {
      if (!of_x.empty()) assign(0, of_x[0]);
      if (!of_y.empty()) assign(1, of_y[0]);
    }
    if (const std::vector<int> of_z = choose_coordinate(2); !of_z.empty()) assign(2, of_z[0]);
    assign_the_rest();
    const auto& [x, y, z] = model_.coordinates;
    model_.geographic =
        x && y && role_of(x->file(file_), *x).geographic && role_of(y->file(file_), *y).geographic;
  }

 private:
  const std::vector<NetcdfDimension>& dimensions() const { return model_.variable.dimensions; }
  [[noreturn]] void fail(const std::string& reason) const {
    file_.fail(model_.variable.name + ": " + reason);
  }
  void assign(int axis, int dimension) {
    model_.axes[axis] = dimension;
    std::erase(free_, dimension);
  }

  void take_members_and_records() {
    if (const char* key = "ensemble.member_dimension"; grid_.member_dimension) {
      model_.member_axis = position_of(model_.variable, *grid_.member_dimension);
      if (model_.member_axis < 0) {
        std::vector<std::string> names;
        for (const NetcdfDimension& dimension : dimensions()) names.push_back(dimension.name);
        grid_.origin.reject(
            key, fmt::format("not a dimension of {} in {}: {}", model_.variable.name, file_.path(),
                             expected_one_of(*grid_.member_dimension, names)));
      }
    }
    for (int d = 0; d < std::ssize(dimensions()); ++d) {
      const NetcdfDimension& dimension = dimensions()[d];
      if (dimension.size == 0) fail("the dimension " + dimension.name + " is empty");
      if (position_of(model_.variable, dimension.name) != d) {
        fail("has the dimension " + dimension.name + " twice");
      }
      if (d == model_.member_axis) continue;
      if (configured_axis(grid_, dimension.name) >= 0 || !is_time(file_, dimension)) {
        free_.push_back(d);
      } else if (const char* key = "ensemble.record"; grid_.record) {
        model_.start[d] = *grid_.record - 1;
        if (model_.start[d] >= dimension.size) {
          grid_.origin.reject(key, fmt::format("{} has {} records", file_.path(), dimension.size));
        }
      } else if (dimension.size > 1) {
        fail(
            fmt::format("{} has {} records; expected one, or ensemble.record to choose one, or "
                        "ensemble.member_dimension if they are the members",
                        dimension.name, dimension.size));
      }
    }
  }

  /// The free dimensions along which a coordinate varies; none if it has others of its own.
  std::vector<int> extent(const NetcdfVariable& coordinate) const {
    std::vector<int> spanned;
    for (const NetcdfDimension& dimension : coordinate.dimensions) {
      const int d = position_of(model_.variable, dimension.name);
      const bool in_space = d >= 0 && std::ranges::count(model_.axes, d) > 0;
      const bool twice = std::ranges::count(spanned, d) > 0;
      if (in_space || twice || (d < 0 && dimension.size != 1)) return {};
      if (std::ranges::count(free_, d) > 0) spanned.push_back(d);
    }
    return spanned;
  }

  /// Returns the extent of the best coordinate for an axis.
  std::vector<int> choose_coordinate(int axis) {
    const std::string listed = file_.text_attribute(model_.variable, "coordinates");
    const bool cartesian = grid_.geometry == GridGeometry::cartesian;
    std::optional<GridVariable>& best = model_.coordinates[axis];
    std::array<bool, 5> best_merit{};
    std::string rival;
    for (const GridVariable& other : all_) {
      const std::vector<int> spanned = extent(other);
      if (other.name == model_.variable.name || !other.numeric() || spanned.empty() ||
          spanned.size() > (axis == 2 ? 1U : 2U)) {
        continue;
      }
      const int configured = configured_axis(grid_, other.name);
      const Role role = role_of(other.file(file_), other);
      if ((configured >= 0 ? configured : role.axis) != axis) continue;
      const std::array merit{configured >= 0, role.geographic != cartesian,
                             has_word(listed, other.name), is_axis(other),
                             role_by_attributes(other.file(file_), other).axis == axis};
      if (best && merit == best_merit) rival = other.name;
      if (best && merit <= best_merit) continue;
      best = other;
      best_merit = merit;
      rival.clear();
    }
    if (!rival.empty()) {
      fail(fmt::format("both {} and {} could be its coordinate; expected {} to name one",
                       best->name, rival, axis_keys[axis]));
    }
    return best ? extent(*best) : std::vector<int>{};
  }

  /// Dimensions without a coordinate: by name, and then x, y, z from the fastest.
  void assign_the_rest() {
    const auto open = [&](int axis) {
      return axis >= 0 && axis < 3 && model_.axes[axis] < 0 && !(model_.pointwise && axis == 1);
    };
    std::erase_if(free_, [&](int d) { return dimensions()[d].size == 1; });
    for (const int d : std::vector(free_)) {
      const std::string& name = dimensions()[d].name;
      if (has_word("member members ens ensemble realization number", lower_case(name))) {
        fail(fmt::format("expected ensemble.member_dimension = \"{}\"", name));
      }
      const int configured = configured_axis(grid_, name);
      const int axis = configured >= 0 ? configured : role_by_name(name).axis;
      if (open(axis)) assign(axis, d);
    }
    for (int axis = 0; axis < 3 && !free_.empty(); ++axis) {
      if (open(axis)) assign(axis, free_.back());
    }
    if (!free_.empty()) {
      fail(
          fmt::format("the dimension {} is one too many: expected x, y, z, time and "
                      "ensemble.member_dimension at most",
                      dimensions()[free_[0]].name));
    }
  }

  ModelVariable& model_;
  const NetcdfFile& file_;
  const GridSettings& grid_;
  std::vector<GridVariable> all_;
  /// The dimensions that have no meaning yet.
  std::vector<int> free_;
};

}  // namespace

void find_axes(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid) {
  Locator(model, file, grid).locate();
}

void require_names(const GridFiles& grid_files, const NetcdfFile& file, const Origin& origin,
                   const std::string& key, const std::vector<std::string>& names) {
  if (names.empty()) return;
  std::vector<std::string> known;
  for (const GridVariable& other : grid_files.variables(file)) {
    known.push_back(other.name);
    for (const NetcdfDimension& dimension : other.dimensions) known.push_back(dimension.name);
  }
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) > 0) continue;
    origin.reject(key, fmt::format("{} has no variable or dimension {}{}{}", file.path(), name,
                                   grid_files.paths().empty() ? "" : ", nor have grid.files",
                                   suggestion(name, known)));
  }
}

}  // namespace covey
