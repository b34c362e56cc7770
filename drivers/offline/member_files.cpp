#include "drivers/offline/member_files.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <set>

#include "framework/io/file_patterns.hpp"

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

void copy_for_update(const std::string& from, const std::string& to) {
  std::error_code failure;
  errno = 0;
  fs::copy_file(from, to, failure);
  // libstdc++ reports a full disk as an input/output error.
  if (failure == std::errc::io_error && errno != 0) failure = {errno, std::generic_category()};
  if (!failure) fs::permissions(to, fs::perms::owner_write, fs::perm_options::add, failure);
  if (failure) throw Error(to + ": cannot be written: " + failure.message());
}

/// Adds 1 to `lacking` where a stored number is missing.
void count_missing(const NetcdfFile& file, const ModelVariable& model,
                   std::span<const double> stored, std::span<int> lacking) {
  for (std::size_t at = 0; at < stored.size(); ++at) {
    if (model.encoding.ordinary(stored[at])) continue;
    if (model.encoding.missing(stored[at])) {
      ++lacking[at];
    } else if (std::isinf(stored[at])) {
      file.fail(model.variable.name + " holds an infinity; expected finite or fill values");
    }
  }
}

/// Whether the values of some rows, from `first_row`, can go into a file as they are.
bool need_no_encoding(const Encoding& encoding, const Layout& layout, Index first_row,
                      std::span<const double> values) {
  if (!encoding.verbatim()) return false;
  for (Index at = 0; at < std::ssize(values); ++at) {
    if (!encoding.ordinary(values[at]) && layout.active(first_row + at)) return false;
  }
  return true;
}

}  // namespace

MemberFiles::MemberFiles(const Communicator& ranks, const Config& config, Logger log)
    : ranks_(ranks), config_(config), log_(std::move(log)) {
  ranks.together([&] {
    find_files();
    name_outputs();
    for (const std::string& path : paths_) read_header(path, *this);
    if (members() < 2 && config.text("filter.method") != "enoi") {
      config.reject("ensemble.files",
                    "one member; expected at least 2 files, or ensemble.member_dimension");
    }
    if (config.has("ensemble.members") && config.integer("ensemble.members") != members()) {
      config.reject("ensemble.members", fmt::format("the files hold {} members", members()));
    }
  });
}

MemberFiles::MemberFiles(const MemberFiles& main, std::string key)
    : ranks_(main.ranks_), config_(main.config_), log_(main.log_), key_(std::move(key)) {
  ranks_.together([&] {
    find_files();
    for (const std::string& path : paths_) read_header(path, main);
  });
  fields_like(main);
}

void MemberFiles::find_files() {
  std::set<fs::path> distinct;
  for (const std::string& pattern : config_.texts(key_)) {
    const std::vector<std::string> found = matching_files(pattern);
    if (found.empty()) config_.reject(key_, "no file matches " + pattern);
    for (const std::string& path : found) {
      if (!distinct.insert(fs::absolute(path).lexically_normal()).second) {
        config_.reject(key_, path + " is named twice");
      }
      paths_.push_back(path);
    }
  }
  if (paths_.empty()) config_.reject(key_, "expected at least one file");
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
  const fs::path directory = config_.text("output.directory");
  for (const std::string& pattern : config_.texts(key_)) {
    for (const std::string& old : matching_files(last_parts(pattern, depth), directory)) {
      if (names.contains(last_parts(old, depth)) || last_parts(old, 1) == "summary.json" ||
          fs::is_directory(old)) {
        continue;
      }
      config_.reject("output.directory",
                     old +
                         " would pass for a member of this analysis; remove it, or choose "
                         "another directory");
    }
  }
}

void MemberFiles::read_header(const std::string& path, const MemberFiles& main) {
  const NetcdfFile file(path);
  std::vector<ModelVariable>& found = variables_.emplace_back();
  for (const std::string& name : config_.texts("ensemble.variables")) {
    const ModelVariable& variable = found.emplace_back(file, name, config_);
    const ModelVariable& first = main.variables()[found.size() - 1];
    if (variable.description() != first.description()) {
      file.fail(fmt::format("{} has {}; expected the grid of {}: {}", name, variable.description(),
                            main.paths_[0], first.description()));
    }
    if (variable.units != first.units) {
      file.fail(fmt::format(R"({} has the units "{}"; expected those of {}: "{}")", name,
                            variable.units, main.paths_[0], first.units));
    }
  }
  if (found.empty()) config_.reject("ensemble.variables", "expected at least one name");
  if (found[0].members() > most_members - members()) {
    file.fail(fmt::format("brings the ensemble to {} members; expected at most {}",
                          members() + found[0].members(), most_members));
  }
  first_member_.push_back(members() + int(found[0].members()));
}

Geometry MemberFiles::geometry() const {
  const std::string kind = config_.text("grid.geometry");
  const bool geographic = std::ranges::any_of(variables(), &ModelVariable::geographic);
  const Geometry geometry{kind == "auto" ? geographic : kind == "spherical",
                          config_.number("grid.period_x"), config_.number("grid.period_y")};
  if (!geometry.spherical) return geometry;
  for (const char* key : {"grid.period_x", "grid.period_y"}) {
    if (config_.number(key) > 0) config_.reject(key, "expected no period on the sphere");
  }
  for (const ModelVariable& variable : variables()) {
    const bool named = kind == "spherical" && variable.coordinates[0] && variable.coordinates[1];
    if (variable.geographic || named || std::ranges::max(variable.axes) < 0) continue;
    throw InputError(fmt::format(
        "{}: {} has {}; expected a longitude and a latitude, which grid.x and grid.y can name "
        "under grid.geometry = \"spherical\"",
        paths_[0], variable.variable.name, variable.description()));
  }
  return geometry;
}

std::vector<Field> MemberFiles::fields_like(const MemberFiles& main) const {
  std::vector<Field> fields;
  ranks_.together([&] {
    const NetcdfFile first(main.paths_[0]);
    for (const ModelVariable& model : main.variables()) {
      fields.push_back(model.field(first, part(model)));
    }
    for (std::size_t f = &main == this ? 1 : 0; f < paths_.size(); ++f) {
      const NetcdfFile file(paths_[f]);
      for (std::size_t v = 0; v < variables().size(); ++v) {
        const Field field = variables_[f][v].field(file, part(variables()[v]));
        if (same_coordinates(field, fields[v])) continue;
        file.fail(fmt::format("{} has other coordinates than in {}; expected one grid", field.name,
                              main.paths_[0]));
      }
    }
  });
  return fields;
}

template <class Visit>
void MemberFiles::for_each_slab(int file, const Layout& layout, const Visit& visit) const {
  for (std::size_t v = 0; v < variables().size(); ++v) {
    for (int member = first_member_[file]; member < first_member_[file + 1]; ++member) {
      visit(variables_[file][v], member - first_member_[file], member,
            layout.rows_of(layout.fields()[v]));
    }
  }
}

Index MemberFiles::read(Layout& layout, Ensemble& ensemble) const {
  const int files = int(paths_.size());
  std::vector<int> lacking(layout.rows(), 0);
  ranks_.together([&] {
    for (int f = 0; f < files; ++f) {
      const NetcdfFile file(paths_[f]);
      for_each_slab(f, layout, [&](const ModelVariable& model, int within, int member, Range rows) {
        const auto values = ensemble.member(member).subspan(rows.begin, rows.size());
        model.read(file, part(model), within, values);
        count_missing(file, model, values, std::span(lacking).subspan(rows.begin));
      });
    }
  });
  Index partly_filled = 0;
  for (std::size_t v = 0; v < variables().size(); ++v) {
    std::array<Index, 2> counts{};
    auto& [partly, complete] = counts;
    const Range rows = layout.rows_of(layout.fields()[v]);
    for (Index row = rows.begin; row < rows.end; ++row) {
      if (lacking[row] > 0) layout.mask(row);
      partly += lacking[row] > 0 && lacking[row] < members();
      complete += lacking[row] == 0;
    }
    ranks_.reduce(counts, Reduction::sum);
    partly_filled += partly;
    const std::string& name = variables()[v].variable.name;
    if (complete == 0) {
      config_.reject(key_, "no cell of " + name + " has a value in every member");
    }
    if (partly > 0 && ranks_.root()) {
      log_(Severity::warning,
           fmt::format("{}: {} cells are filled in some members only, and are left as they were",
                       name, partly));
    }
  }
  for (int f = 0; f < files; ++f) {
    for_each_slab(f, layout, [&](const ModelVariable& model, int, int member, Range rows) {
      if (model.encoding.verbatim()) return;
      const Encoding encoding = model.encoding;
      const std::span<double> values = ensemble.member(member);
      for (Index row = rows.begin; row < rows.end; ++row) {
        if (layout.active(row)) values[row] = encoding.decode(values[row]);
      }
    });
  }
  return partly_filled;
}

void MemberFiles::read_beside(Layout layout, Ensemble& ensemble, double fill) const {
  read(layout, ensemble);
  for (Index k = 0; layout.any_masked() && k < ensemble.members(); ++k) {
    for (Index row = 0; row < layout.rows(); ++row) {
      if (!layout.active(row)) ensemble.member(k)[row] = fill;
    }
  }
}

Index MemberFiles::write(const Layout& layout, const Ensemble& ensemble,
                         const OutputDirectory& output) const {
  const bool may_clip = config_.text("output.overflow") == "clip";
  Index clipped = 0;
  std::vector<double> stored;
  output.take_turns(int(paths_.size()), [&](int f, bool first) {
    if (!first && layout.rows() == 0) return;
    const std::string path = output.staged(names_[f]);
    if (first) copy_for_update(paths_[f], path);
    NetcdfFile file(path, NetcdfFile::Mode::update);
    if (first) file.stamp(config_);
    for_each_slab(f, layout, [&](const ModelVariable& model, int within, int member, Range rows) {
      const auto values = ensemble.member(member).subspan(rows.begin, rows.size());
      if (need_no_encoding(model.encoding, layout, rows.begin, values)) {
        return model.write(file, model.variable, part(model), within, values);
      }
      stored.assign(values.begin(), values.end());
      for (Index at = 0; at < rows.size(); ++at) {
        if (!layout.active(rows.begin + at)) continue;
        const Encoding::Stored nearest = model.encoding.encode(values[at]);
        if (!std::isfinite(values[at])) {
          throw DivergenceError("the analysis of " + model.variable.name + " is not finite");
        }
        if (nearest.clipped && !may_clip) {
          throw Error(fmt::format(
              "{}: the analysis of {} reaches {:.7g}, but the file can store no value beyond "
              "{:.7g}; unpack the files, or set output.overflow = \"clip\"",
              paths_[f], model.variable.name, values[at], model.encoding.decode(nearest.number)));
        }
        clipped += nearest.clipped;
        stored[at] = nearest.number;
      }
      model.write(file, model.variable, part(model), within, stored);
    });
    file.close();
  });
  clipped = ranks_.reduced(clipped, Reduction::sum);
  if (clipped > 0 && ranks_.root()) {
    log_(Severity::warning, fmt::format("{} values were clipped to fit their files", clipped));
  }
  return clipped;
}

}  // namespace covey
