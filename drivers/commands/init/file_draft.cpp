#include "drivers/commands/init/file_draft.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "drivers/commands/init/known_models.hpp"
#include "drivers/commands/init/observation_draft.hpp"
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
  return std::ranges::is_permutation(matching_states(pattern), files) ? Texts{pattern} : files;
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

/// If each of several folders holds the same files, and those have different variables, then a
/// folder is a member: "run1/temp.nc" and "run1/salt.nc" become "run1/{temp,salt}.nc". The first
/// folder's files decide; of a known model only those with a variable to analyse are kept.
Texts joined_by_folder(const Texts& arguments) {
  namespace fs = std::filesystem;
  Texts folders;
  std::map<std::string, Texts> stems;
  for (const std::string& argument : arguments) {
    for (const fs::path path : matching_files(argument)) {
      if (path.extension() != ".nc") return arguments;
      if (!stems.contains(path.parent_path())) folders.push_back(path.parent_path());
      stems[path.parent_path()].push_back(path.stem());
    }
  }
  const auto alike = [&](const auto& entry) { return entry.second == stems.at(folders[0]); };
  if (folders.size() < 2 || stems[folders[0]].size() < 2 || !std::ranges::all_of(stems, alike)) {
    return arguments;
  }
  const auto joined = [](const std::string& folder, const Texts& names) {
    const std::string list = fmt::format("{}", fmt::join(names, ","));
    return std::string(fs::path(folder) /
                       (names.size() > 1 ? fmt::format("{{{}}}.nc", list) : list + ".nc"));
  };
  Texts kept = stems[folders[0]];
  const NetcdfFile whole(joined(folders[0], kept));
  const std::optional<KnownModel> known = recognize_model(whole);
  const Texts wanted = known ? known->variables : Texts{state_variables(whole)[0].name};
  std::set<std::string> seen;
  for (const std::string& stem : Texts(kept)) {
    const NetcdfFile part(joined(folders[0], {stem}));
    const std::size_t before = seen.size();
    for (const std::string& name : wanted) {
      if (part.find(name) && !seen.insert(name).second) return arguments;
    }
    if (known && seen.size() == before) std::erase(kept, stem);
  }
  if (kept.empty()) return arguments;
  for (std::string& folder : folders) folder = joined(folder, kept);
  return folders;
}

/// The configuration for one ensemble, as far as its first file tells it.
class Draft {
 public:
  explicit Draft(const Texts& arguments) : file_(first_file(arguments[0])) {
    choose_candidates();
    sort_arguments(arguments);
    choose_member_dimension();
    choose_record();
    find_grid_files();
    choose_variables();
    apply_model_keys();
  }

  std::string text(const Texts& observations) const;

 private:
  static std::string first_file(const std::string& pattern) {
    const Texts found = matching_states(pattern);
    if (found.empty()) throw InputError("no file matches " + pattern);
    return found[0];
  }
  ModelVariable locate(const std::string& name) const {
    return {file_, name, grid_, GridFiles(grid_)};
  }

  void choose_candidates() {
    for (const std::string& name : known_ ? known_->variables : Texts{}) {
      if (const auto found = file_.find(name)) candidates_.push_back(*found);
    }
    if (candidates_.empty()) candidates_ = state_variables(file_);
  }

  /// A file that has none of the variables describes the grid.
  void sort_arguments(const Texts& arguments) {
    for (const std::string& argument : arguments) {
      const NetcdfFile file(first_file(argument));
      (file.find(candidates_[0].name) ? members_ : grid_.files).push_back(argument);
    }
  }

  void choose_member_dimension() {
    if (members_.size() > 1 || matching_states(members_[0]).size() > 1) return;
    const std::vector<NetcdfDimension>& dimensions = candidates_[0].dimensions;
    if (dimensions.empty() || (known_ && dimensions[0].size == 1)) return;
    grid_.member_dimension = dimensions[0].name;
    ensemble_ += fmt::format("member_dimension = {}  # a guess: the slowest dimension\n",
                             to_toml(dimensions[0].name));
  }

  /// The latest, which in a restart file of ROMS need not be the last.
  void choose_record() {
    grid_.record = 1;
    const ModelVariable model = locate(candidates_[0].name);
    grid_.record.reset();
    std::vector<int> used = model.further;
    used.insert(used.end(), {model.member_axis, model.face_axis});
    used.insert(used.end(), model.axes.begin(), model.axes.end());
    for (int d = 0; d < std::ssize(model.variable.dimensions); ++d) {
      const NetcdfDimension& time = model.variable.dimensions[d];
      if (time.size == 1 || std::ranges::count(used, d) > 0) continue;
      grid_.record = time.size;
      if (const auto own = file_.find(time.name); own && own->numeric() && is_axis(*own)) {
        const std::vector<double> times = file_.read(*own);
        grid_.record = times.rend() - std::max_element(times.rbegin(), times.rend());
      }
      ensemble_ += fmt::format("record = {}  # the latest of {}\n", *grid_.record, time.size);
    }
  }

  /// What the candidates' grids are with the present grid files; nothing if one is refused.
  std::string grids() const {
    std::string text;
    try {
      for (const NetcdfVariable& candidate : candidates_)
        text += locate(candidate.name).description();
    } catch (const InputError&) {
      return "";
    }
    return text;
  }

  /// Takes a file with a usual name, beside the members or up to two folders above, if it tells
  /// something of their grid.
  void find_grid_files() {
    if (!known_ || !grid_.files.empty()) return;
    const std::string without = grids();
    std::filesystem::path folder = std::filesystem::path(file_.path()).parent_path();
    for (int up = 0; up < 3; ++up, folder = folder.parent_path()) {
      for (const std::string& pattern : known_->grid_files) {
        for (const std::string& path : matching_files(folder / pattern)) {
          grid_.files = {path};
          if (const std::string with = grids(); !with.empty() && with != without) return;
        }
      }
    }
    grid_.files.clear();
  }

  void choose_variables() {
    std::map<std::string, std::string> notes;
    Texts masks;
    for (const NetcdfVariable& candidate : candidates_) {
      try {
        ModelVariable model = locate(candidate.name);
        const bool fits = chosen_.empty() || model.geographic == chosen_[0].geographic;
        notes[candidate.name] = fmt::format(
            "# {}{}: {}\n", fits ? "" : "left out: ", candidate.name, model.description());
        if (model.mask) masks.push_back(model.mask->variable.name);
        if (fits) chosen_.push_back(std::move(model));
      } catch (const InputError& error) {
        if (chosen_.empty()) throw;
        notes[candidate.name] = fmt::format("# left out: {}\n", error.what());
      }
    }
    const auto is_mask = [&](const auto& one) { return std::ranges::count(masks, one.name) > 0; };
    if (!std::ranges::all_of(chosen_, is_mask)) std::erase_if(chosen_, is_mask);
    for (const NetcdfVariable& candidate : candidates_) {
      if (!is_mask(candidate)) notes_ += notes[candidate.name];
    }
  }

  void apply_model_keys() {
    if (!grid_.files.empty()) keys_["grid.files"] = to_toml(grid_.files);
    if (!known_) return;
    const GridFiles grid_files(grid_);
    for (const KnownModel::Setting& key : known_->keys) {
      if (!key.applies(file_, grid_files)) continue;
      if (!key.name.starts_with("fields.")) keys_.try_emplace(key.name, to_toml(key.value));
      const std::string last = key.name.substr(key.name.rfind('.') + 1);
      for (const ModelVariable& model : chosen_) {
        const std::string own = fmt::format("fields.{}.{}", model.name, last);
        if (key.name != own && !key.name.starts_with("fields.*.")) continue;
        if (last != "units" || model.units.empty()) keys_.try_emplace(own, to_toml(key.value));
      }
    }
  }

  /// The lines of one table.
  std::string keys_of(const std::string& table) const {
    std::string lines;
    for (const auto& [name, value] : keys_) {
      if (name.starts_with(table + "."))
        lines += fmt::format("{} = {}\n", name.substr(table.size() + 1), value);
    }
    return lines;
  }
  std::string heading() const;
  std::string grid_tables() const;
  std::string observation_table() const;
  std::string observation_tables(const Texts& files) const;

  NetcdfFile file_;
  std::optional<KnownModel> known_ = recognize_model(file_);
  std::vector<NetcdfVariable> candidates_;
  Texts members_;
  GridSettings grid_;
  std::vector<ModelVariable> chosen_;
  /// Lines of the table `ensemble`, and comments on the variables.
  std::string ensemble_;
  std::string notes_;
  std::map<std::string, std::string> keys_;
};

std::string Draft::heading() const {
  std::string text =
      "# For `covey analyse`. Paths are relative to this file. Check it with --dry-run.\n";
  if (!known_) return text;
  text += fmt::format("# These look like the files of {}.\n", known_->name);
  for (const std::string& line : known_->advice) text += fmt::format("# {}\n", line);
  return text;
}

std::string Draft::grid_tables() const {
  std::string grid = keys_of("grid");
  const ModelVariable& first = chosen_[0];
  if (first.on_map) grid += "geometry = \"spherical\"\n";
  const bool lacks_positions = !first.coordinates[0] && !first.computed;
  if (known_ && grid_.files.empty() && !known_->grid_files.empty() &&
      (lacks_positions || !first.doubt.empty())) {
    grid += fmt::format("# files = {}  # the grid's own file is needed, and was not found\n",
                        to_toml(Texts{known_->grid_files[0]}));
  }
  const std::string fields = keys_of("fields");
  return fmt::format("{}{}{}{}", grid.empty() ? "" : "\n[grid]\n", grid,
                     fields.empty() ? "" : "\n[fields]\n", fields);
}

std::string Draft::observation_table() const {
  const ModelVariable& first = chosen_[0];
  return fmt::format(R"([[observations]]  # one such table for each file
file = "observations.csv"  # columns {}, {}value and error (a standard deviation)
variable = {}
{}# assimilate = false  # scores the set without using it
)",
                     first.geographic ? "longitude, latitude" : "x, y",
                     first.size(2) > 1 ? "z, " : "", to_toml(first.slices()[0].name),
                     keys_of("observations"));
}

std::string Draft::observation_tables(const Texts& files) const {
  std::vector<ObservedVariable> variables;
  for (const ModelVariable& model : chosen_) {
    const NetcdfVariable& stored = model.variable;
    std::string description = file_.text_attribute(stored, "standard_name");
    if (description.empty()) description = file_.text_attribute(stored, "long_name");
    const bool restated = keys_.contains(fmt::format("fields.{}.units", model.name));
    variables.push_back({.name = model.slices()[0].name,
                         .description = description,
                         .units = model.units,
                         .has_units = restated || !model.units.empty(),
                         .has_levels = model.size(2) > 1,
                         .keys = variables.empty() ? keys_of("observations") : ""});
  }
  std::string text;
  for (const std::string& file : files) {
    text += fmt::format("{}{}", text.empty() ? "" : "\n", draft_observations(file, variables));
  }
  return text;
}

std::string Draft::text(const Texts& observations) const {
  Texts names;
  for (const ModelVariable& model : chosen_) names.push_back(model.name);
  return fmt::format(R"({}
[ensemble]
files = {}
{}{}variables = {}
{}
{}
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
                     heading(), to_toml(as_pattern(members_)), ensemble_, notes_, to_toml(names),
                     grid_tables(),
                     observations.empty() ? observation_table() : observation_tables(observations),
                     chosen_[0].geographic ? "km" : "in the units of x and y");
}

}  // namespace

std::string draft_configuration(const Texts& files, const Texts& observations) {
  return Draft(joined_by_folder(files)).text(observations);
}

}  // namespace covey
