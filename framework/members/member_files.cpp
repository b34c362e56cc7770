#include "framework/members/member_files.hpp"

#include <fmt/core.h>

#include <set>

#include "framework/base/file_patterns.hpp"
#include "framework/members/horizontal_grid.hpp"

namespace covey {
namespace {

namespace fs = std::filesystem;

constexpr Index most_members = 100000;

fs::path last_parts(const fs::path& path, Index count) {
  const fs::path whole = fs::absolute(path).lexically_normal().relative_path();
  Index left = std::distance(whole.begin(), whole.end());
  fs::path tail;
  for (const fs::path& part : whole) {
    if (left-- <= count) tail /= part;
  }
  return tail;
}

/// Equal but for the rounding of a file that stores floats.
bool same_coordinates(const Field& a, const Field& b) {
  const auto same = [](const std::vector<double>& u, const std::vector<double>& v) {
    return std::ranges::equal(u, v, [](double p, double q) { return float(p) == float(q); });
  };
  return same(a.x.coordinates, b.x.coordinates) && same(a.y.coordinates, b.y.coordinates) &&
         same(a.z.coordinates, b.z.coordinates) && same(a.point_x, b.point_x) &&
         same(a.point_y, b.point_y);
}

}  // namespace

MemberFiles::MemberFiles(const Communicator& ranks, const MemberFileSettings& settings, Logger log)
    : main_(*this),
      ranks_(ranks),
      settings_(settings),
      log_(std::move(log)),
      list_(settings.files) {
  ranks.together([&] {
    grid_files_ = GridFiles(settings.grid);
    find_files();
    name_outputs();
    for (const std::string& path : paths_) read_header(path);
    for (const std::string& doubt :
         review_grids(variables(), NetcdfFile(paths_[0]), settings.grid)) {
      if (ranks.root()) log_(Severity::warning, doubt);
    }
    if (members() < settings.least_members) {
      settings.origin.reject("ensemble.files",
                             "one member; expected at least 2 files, or ensemble.member_dimension");
    }
    if (settings.members && *settings.members != members()) {
      settings.origin.reject("ensemble.members",
                             fmt::format("the files hold {} members", members()));
    }
  });
}

MemberFiles::MemberFiles(const MemberFiles& main, FileList list)
    : main_(main),
      ranks_(main.ranks_),
      settings_(main.settings_),
      log_(main.log_),
      list_(std::move(list)) {
  ranks_.together([&] {
    find_files();
    for (const std::string& path : paths_) read_header(path);
  });
  check_coordinates(main.fields());
}

void MemberFiles::find_files() {
  std::set<fs::path> distinct;
  for (const std::string& pattern : list_.patterns) {
    const std::vector<std::string> found = matching_states(pattern);
    if (found.empty()) settings_.origin.reject(list_.key, "no file matches " + pattern);
    for (const std::string& path : found) {
      if (!distinct.insert(fs::absolute(path).lexically_normal()).second) {
        settings_.origin.reject(list_.key, path + " is named twice");
      }
      paths_.push_back(path);
    }
  }
  if (paths_.empty()) settings_.origin.reject(list_.key, "expected at least one file");
}

void MemberFiles::name_outputs() {
  Index depth = 0;
  std::set<std::string> names;
  while (names.size() < paths_.size()) {
    ++depth;
    names_.clear();
    for (const std::string& path : paths_) names_.push_back(last_parts(path, depth));
    names = {names_.begin(), names_.end()};
  }
  const fs::path directory = settings_.output.directory;
  for (const std::string& pattern : list_.patterns) {
    for (const std::string& old : matching_states(last_parts(pattern, depth), directory)) {
      if (names.contains(last_parts(old, depth)) || last_parts(old, 1) == "summary.json" ||
          fs::is_directory(old)) {
        continue;
      }
      settings_.origin.reject("output.directory",
                              old +
                                  " would pass for a member of this analysis; remove it, or choose "
                                  "another directory");
    }
  }
}

void MemberFiles::read_header(const std::string& path) {
  const NetcdfFile file(path);
  std::vector<ModelVariable>& found = variables_.emplace_back();
  for (const std::string& name : settings_.variables) {
    ModelVariable variable(file, name, settings_.grid, grid_files());
    if (settings_.units.contains(name)) variable.units = settings_.units.at(name);
    const std::size_t v = found.size();
    std::ranges::move(variable.slices(), std::back_inserter(found));
    const ModelVariable& first = main_.variables()[v];
    if (variable.description() != first.description()) {
      file.fail(fmt::format("{} has {}; expected the grid of {}: {}", name, variable.description(),
                            main_.paths_[0], first.description()));
    }
    if (variable.units != first.units) {
      file.fail(fmt::format(R"({} has the units "{}"; expected those of {}: "{}")", name,
                            variable.units, main_.paths_[0], first.units));
    }
  }
  if (found.empty()) settings_.origin.reject("ensemble.variables", "expected at least one name");
  if (found[0].members() > most_members - members()) {
    file.fail(fmt::format("brings the ensemble to {} members; expected at most {}",
                          members() + found[0].members(), most_members));
  }
  first_member_.push_back(members() + int(found[0].members()));
  compare_axes(file);
}

void MemberFiles::compare_axes(const NetcdfFile& file) {
  const std::vector<ModelVariable>& models = variables_.back();
  std::vector<Field> axes;
  const auto has_short_axes = [](const ModelVariable& model) {
    return !model.pointwise && model.size(0) + model.size(1) < 50000;
  };
  if (std::ranges::all_of(models, has_short_axes)) {
    for (const ModelVariable& model : models)
      axes.push_back(model.field(file, std::array{model.whole()}));
  }
  if (&main_ == this && same_axes_.empty()) axes_ = axes;
  same_axes_.push_back(!axes.empty() && std::ranges::equal(axes, main_.axes_, same_coordinates));
}

Geometry MemberFiles::geometry() const {
  const GridSettings& grid = settings_.grid;
  const bool spherical = grid.geometry == GridGeometry::spherical;
  const bool geographic = std::ranges::any_of(variables(), &ModelVariable::geographic);
  const Geometry geometry{grid.geometry == GridGeometry::automatic ? geographic : spherical,
                          grid.period_x, grid.period_y};
  if (!geometry.spherical) return geometry;
  if (grid.period_x > 0 || grid.period_y > 0) {
    settings_.origin.reject(grid.period_x > 0 ? "grid.period_x" : "grid.period_y",
                            "expected no period on the sphere");
  }
  for (const ModelVariable& variable : variables()) {
    const bool named = spherical && variable.coordinates[0] && variable.coordinates[1];
    if (variable.geographic || named || std::ranges::max(variable.axes) < 0) continue;
    throw InputError(fmt::format(
        "{}: {} has {}; expected a longitude and a latitude, which grid.x and grid.y can name "
        "under grid.geometry = \"spherical\"",
        paths_[0], variable.variable.name, variable.description()));
  }
  return geometry;
}

std::vector<StateField> MemberFiles::fields() const {
  std::vector<StateField> fields;
  ranks_.together([&] {
    const NetcdfFile file(paths_[0]);
    for (const ModelVariable& model : variables()) {
      Field block = model.field(file, strips(model).parts_of(ranks_.rank()));
      StateField& field =
          fields.emplace_back(StateField{.name = block.name,
                                         .units = model.units,
                                         .vertical = {model.vertical, block.z.coordinates},
                                         .parameter = block.parameter});
      field.blocks.push_back(std::move(block));
      describe_grid(model, file, settings_.grid, strips(model).parts_of(ranks_.rank()), field);
      field.quantity = file.text_attribute(model.variable, "standard_name");
      if (field.quantity.empty()) field.quantity = file.text_attribute(model.variable, "long_name");
      if (field.quantity.empty())
        field.quantity = file.text_attribute(model.variable, "description");
    }
    add_derived(file, fields);
  });
  return fields;
}

void MemberFiles::check_coordinates(const std::vector<StateField>& fields) const {
  ranks_.together([&] {
    for (std::size_t f = &main_ == this ? 1 : 0; f < paths_.size(); ++f) {
      if (same_axes_[f]) continue;
      const NetcdfFile file(paths_[f]);
      for (std::size_t v = 0; v < variables().size(); ++v) {
        const ModelVariable& model = variables_[f][v];
        if (plainly_same_coordinates(model, file, fields[v])) continue;
        const Field field = model.field(file, strips(model).parts_of(ranks_.rank()));
        if (same_coordinates(field, fields[v].blocks[0])) continue;
        file.fail(fmt::format("{} has other coordinates than in {}; expected one grid", field.name,
                              main_.paths_[0]));
      }
    }
  });
}

MemberFiles::Pieces MemberFiles::pieces() const {
  Pieces pieces;
  ranks_.together([&] {
    const NetcdfFile file(paths_[0]);
    for (const ModelVariable& model : variables()) pieces.push_back(pieces_of(file, model));
  });
  return pieces;
}

int MemberFiles::file_of(int member) const {
  return int(std::ranges::upper_bound(first_member_, member) - first_member_.begin()) - 1;
}

bool MemberFiles::floats_suffice(std::size_t field) const {
  return std::ranges::all_of(variables_, [&](const std::vector<ModelVariable>& of_file) {
    if (field >= of_file.size()) return false;
    const Storage storage = of_file[field].variable.storage;
    return storage == Storage::f32 || storage <= Storage::u16;
  });
}

}  // namespace covey
