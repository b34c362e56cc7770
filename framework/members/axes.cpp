#include "framework/members/axes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/members/connectivity.hpp"
#include "framework/members/staggering.hpp"

namespace covey {
namespace {

constexpr std::array<const char*, 3> axis_keys{"grid.x", "grid.y", "grid.z"};

constexpr int most_slices = 1000;

int configured_axis(const GridSettings& grid, const std::string& name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (std::ranges::count(grid.coordinates[axis], name) > 0) return axis;
  }
  return -1;
}

/// Finds the axes and coordinates of one variable.
class Locator {
 public:
  Locator(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid)
      : model_(model), file_(file), grid_(grid), all_(model.grid_files.variables(file)) {}

  void locate() {
    for (const int axis : {0, 1}) {
      require_names(model_.grid_files, file_, grid_.origin, axis_keys[axis],
                    grid_.coordinates[axis]);
    }
    take_own_coordinates();
    take_members_and_records();
    assign_the_horizontal();
    if (const std::vector<int> of_z = choose_coordinate(2); !of_z.empty()) assign(2, of_z[0]);
    assign_the_rest();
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

  void take_own_coordinates() {
    const auto given = grid_.coordinates_of.find(model_.variable.name);
    if (given == grid_.coordinates_of.end()) return;
    own_key_ = fmt::format("fields.{}.coordinates", given->first);
    own_ = given->second;
    if (own_.size() != 2) grid_.origin.reject(own_key_, "expected two names: x and y");
    require_names(model_.grid_files, file_, grid_.origin, own_key_, own_);
  }

  /// An unlimited dimension is time unless the file gives it another meaning.
  bool is_time(const NetcdfDimension& dimension) const {
    const std::optional<NetcdfVariable> own = file_.find(dimension.name);
    const int axis = (own ? role_of(file_, *own) : role_by_name(dimension.name)).axis;
    if (axis >= 0 || !dimension.unlimited) return axis == time_axis;
    const std::string name = lower_case(dimension.name);
    if (dimension.size == 1 || has_word("t mt rec record records step steps frame", name) ||
        name.find("time") != name.npos || name.find("date") != name.npos) {
      return true;
    }
    bool timed = false;
    for (const GridVariable& other : all_) {
      if (other.dimensions.size() != 1 || other.dimensions[0].name != dimension.name) continue;
      const int along = role_of(other.file(file_), other).axis;
      if (along >= 0 && along != time_axis) return false;
      timed = timed || along == time_axis;
    }
    const auto has_time = [&](const NetcdfDimension& other) {
      return role_by_name(other.name).axis == time_axis;
    };
    return timed || (grid_.record && std::ranges::none_of(dimensions(), has_time));
  }

  void assign_the_horizontal() {
    const std::vector<int> of_x = choose_coordinate(0);
    const std::vector<int> of_y = choose_coordinate(1);
    for (int axis = 0; axis < std::ssize(own_); ++axis) {
      if (model_.coordinates[axis] && model_.coordinates[axis]->name == own_[axis]) continue;
      grid_.origin.reject(
          own_key_, fmt::format("{} is not on the grid of {}", own_[axis], model_.variable.name));
    }
    if (of_x.empty() && of_y.empty() && place_amid_nodes(model_, file_)) {
      return assign(0, model_.axes[0]);
    }
    model_.pointwise = of_x.size() > 1 || of_y.size() > 1 || (!of_x.empty() && of_x == of_y);
    if (model_.pointwise && of_x != of_y) {
      fail("expected x and y coordinates with the same dimensions");
    }
    if (!of_x.empty()) assign(0, of_x.back());
    if (!of_y.empty() && (!model_.pointwise || of_y.size() > 1)) {
      assign(1, of_y[of_y.size() == 3 ? 1 : 0]);
    }
    if (of_x.size() == 3) std::erase(free_, model_.face_axis = of_x[0]);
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
      if (configured_axis(grid_, dimension.name) >= 0 || !is_time(dimension)) {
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
      const bool in_space =
          d >= 0 && (std::ranges::count(model_.axes, d) > 0 || d == model_.face_axis);
      const bool twice = std::ranges::count(spanned, d) > 0;
      if (in_space || twice || (d < 0 && dimension.size != 1)) return {};
      if (std::ranges::count(free_, d) > 0) spanned.push_back(d);
    }
    return spanned;
  }

  /// The axis that the configuration gives a variable, or −1.
  int named_axis(const std::string& name) const {
    const auto own = std::ranges::find(own_, name);
    return own != own_.end() ? int(own - own_.begin()) : configured_axis(grid_, name);
  }

  Role role_here(const GridVariable& other) const {
    // A planar mesh of MPAS has longitudes and latitudes, all 0.
    if (planar_ && other.name.size() > 4) {
      if (has_word("Cell Edge Vertex", other.name.substr(1)))
        return role_by_name(other.name.substr(0, 1));
      if (has_word("Cell Edge Vertex", other.name.substr(3))) return {};
    }
    return role_of(other.file(file_), other);
  }

  /// What makes a coordinate better than another, most important first. `renamed` is `other` with
  /// the dimensions of the model's variable.
  std::array<bool, 11> merit_of(const GridVariable& other, const GridVariable& renamed,
                                int axis) const {
    const NetcdfFile& source = other.file(file_);
    const auto same_name = [](const NetcdfDimension& a, const NetcdfDimension& b) {
      return a.size == 1 || a.name == b.name;
    };
    return {std::ranges::count(own_, other.name) > 0,
            named_axis(other.name) >= 0,
            role_here(other).geographic != (grid_.geometry == GridGeometry::cartesian),
            !is_nominal(source, other),
            has_word(file_.text_attribute(model_.variable, "coordinates"), other.name),
            point_of_grid_variable(other.name) == point_of_variable(model_.variable),
            other.grid_file && extent(renamed).size() > 1,
            !other.grid_file,
            std::ranges::equal(other.dimensions, renamed.dimensions, same_name),
            is_axis(other),
            role_by_attributes(source, other).axis == axis};
  }

  /// Returns the extent of the best coordinate for an axis.
  std::vector<int> choose_coordinate(int axis) {
    std::optional<GridVariable>& best = model_.coordinates[axis];
    std::array<bool, 11> best_merit{};
    std::string rival;
    for (const GridVariable& other : all_) {
      if (other.name == model_.variable.name || !other.numeric()) continue;
      const int named = named_axis(other.name);
      const Role role = role_here(other);
      if ((named >= 0 ? named : role.axis) != axis) continue;
      const GridVariable renamed = aligned(other, file_, model_.variable);
      // Longitudes and latitudes have a third dimension on the faces of a cubed sphere.
      const std::size_t most = axis == 2 ? 1 : role.geographic ? 3 : 2;
      const std::size_t spanned = extent(renamed).size();
      if (spanned == 0 || spanned > most) continue;
      const std::array merit = merit_of(other, renamed, axis);
      if (best && merit == best_merit) rival = other.name;
      if (best && merit <= best_merit) continue;
      best = renamed;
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
    // Time levels are never an axis, and categories only if nothing else could be z.
    for (const std::string_view names :
         {"two three", "ncat nc cat category categories ncategories tracer tracers ntracers pft"}) {
      for (const int d : std::vector(free_)) {
        const bool only = names != "two three" && free_.size() == 1;
        if (only || !has_word(names, lower_case(dimensions()[d].name))) continue;
        model_.further.push_back(d);
        std::erase(free_, d);
      }
    }
    for (int axis = 0; axis < 3 && !free_.empty(); ++axis) {
      if (open(axis)) assign(axis, free_.back());
    }
    model_.further.insert(model_.further.end(), free_.begin(), free_.end());
    std::ranges::sort(model_.further);
    double slices = 1;
    for (const int d : model_.further) slices *= double(dimensions()[d].size);
    if (slices <= most_slices) return;
    fail(fmt::format(
        "has {:.0f} values in each cell, along {}; expected at most {}. Are x, y and z "
        "right? {}",
        slices, dimensions()[model_.further[0]].name, most_slices, model_.description()));
  }

  ModelVariable& model_;
  const NetcdfFile& file_;
  const GridSettings& grid_;
  std::vector<GridVariable> all_;
  bool planar_ = trim(file_.text_attribute({}, "on_a_sphere")) == "NO";
  /// This variable's own x and y, if a key names them.
  std::vector<std::string> own_;
  std::string own_key_;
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
