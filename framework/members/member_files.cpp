#include "framework/members/member_files.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <set>

#include "framework/base/file_patterns.hpp"
#include "framework/members/horizontal_grid.hpp"
#include "framework/members/member_screen.hpp"
#include "framework/members/pieces.hpp"
#include "framework/members/stored_numbers.hpp"
#include "framework/members/written_members.hpp"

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

/// 1 for each row that is in the state, else 0.
std::vector<char> active_rows(const Layout& layout) {
  std::vector<char> active(layout.rows(), 1);
  for (Index row = 0; layout.any_masked() && row < layout.rows(); ++row) {
    active[row] = char(layout.active(row));
  }
  return active;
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
      Field block = model.field(file, bands(model).parts_of(ranks_.rank()));
      StateField& field =
          fields.emplace_back(StateField{.name = block.name,
                                         .units = model.units,
                                         .vertical = {model.vertical, block.z.coordinates},
                                         .parameter = block.parameter});
      field.blocks.push_back(std::move(block));
      describe_grid(model, file, settings_.grid, bands(model).parts_of(ranks_.rank()), field);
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
      const NetcdfFile file(paths_[f]);
      for (std::size_t v = 0; v < variables().size(); ++v) {
        const ModelVariable& model = variables_[f][v];
        const Field field = model.field(file, bands(model).parts_of(ranks_.rank()));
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

std::vector<std::string> MemberFiles::member_names() const {
  std::vector<std::string> all;
  for (int k = 0; k < members(); ++k) {
    const int f = file_of(k);
    all.push_back(paths_[f]);
    if (settings_.grid.member_dimension)
      all.back() += fmt::format(", member {}", k - first_member_[f] + 1);
  }
  return all;
}

void MemberFiles::read_round(Range members, const Pieces& pieces, const Layout& layout,
                             Ensemble& ensemble, std::span<int> lacking,
                             MemberScreen& screen) const {
  const Handlers readers(ranks_, int(members.size()));
  const int own = int(members.begin) + std::max(readers.own(), 0);
  std::optional<NetcdfFile> file;
  ranks_.together([&] {
    if (readers.own() >= 0) file.emplace(paths_[file_of(own)]);
  });
  read_derived(members, layout, ensemble, members.begin);
  std::vector<double> stored;
  for (std::size_t v = 0; v < variables().size(); ++v) {
    const Index first_row = layout.fields()[v].rows().begin;
    const auto part_of = [&](int n) {
      return ensemble.member(members.begin + n).subspan(first_row);
    };
    for (const Part& piece : pieces[v]) {
      ranks_.together([&] {
        if (!file) return;
        stored.resize(piece.size());
        variables_[file_of(own)][v].read(*file, piece, own - first_member_[file_of(own)], stored);
      });
      const Route route(ranks_, variables()[v], bands(variables()[v]), piece);
      std::vector<Incoming> receives;
      for (int n = 0; n < members.size(); ++n) {
        route.add_for_part(part_of(n), readers.rank_of(n), receives);
      }
      ranks_.transfer(route.for_piece<const std::byte>(stored), receives);
      ranks_.together([&] {
        for (int n = 0; n < members.size(); ++n) {
          const int f = file_of(int(members.begin) + n);
          for (const Range rows : route.own_rows()) {
            screen.add(int(members.begin) + n, v, variables_[f][v],
                       part_of(n).subspan(rows.begin, rows.size()), layout.mask(),
                       first_row + rows.begin, lacking.subspan(first_row + rows.begin));
          }
        }
      });
    }
  }
}

void MemberFiles::find_land(std::size_t v, Range rows, const Ensemble& stored,
                            std::span<int> lacking) const {
  const std::string& name = variables()[v].variable.name;
  const bool given = settings_.land_values.contains(name);
  const double land = given ? settings_.land_values.at(name) : 0;
  const Packing first = variables()[v].packing;
  std::array<Index, 3> counts{0, 0, rows.size()};
  auto& [flat, filled, all] = counts;
  for (Index row = rows.begin; row < rows.end; ++row) {
    filled += lacking[row] > 0;
    bool equal = float(first.decode(stored.member(0)[row])) == float(land);
    for (int k = 1; equal && k < members(); ++k) {
      equal = float(variables_[file_of(k)][v].packing.decode(stored.member(k)[row])) == float(land);
    }
    flat += equal;
    if (equal && given) lacking[row] = members();
  }
  ranks_.reduce(counts, Reduction::sum);
  const bool suspect =
      filled == 0 && 20 * flat > all && flat < all && !settings_.described.contains(name);
  if (!suspect || &main_ != this || !ranks_.root()) return;
  log_(Severity::warning,
       fmt::format(
           "{} of {} cells are 0 in every member; if they are land, set fields.{}.land_value = 0",
           flat, all, name));
}

Index MemberFiles::read(Layout& layout, Ensemble& ensemble) const {
  const Pieces cut = pieces();
  std::vector<int> lacking(layout.rows(), 0);
  MemberScreen screen(settings_, variables(), member_names());
  for (int first = 0; first < members(); first += ranks_.size()) {
    read_round({first, std::min(first + ranks_.size(), members())}, cut, layout, ensemble, lacking,
               screen);
    if (settings_.progress) settings_.progress("read", first + ranks_.size(), members());
  }
  screen.finish(ranks_, log_);
  Index partly_filled = 0;
  for (std::size_t v = 0; v < variables().size(); ++v) {
    std::array<Index, 2> counts{};
    auto& [partly, complete] = counts;
    const Range rows = layout.fields()[v].rows();
    find_land(v, rows, ensemble, lacking);
    for (Index row = rows.begin; row < rows.end; ++row) {
      if (lacking[row] > 0) layout.mask(row);
      partly += lacking[row] > 0 && lacking[row] < members();
      complete += lacking[row] == 0;
    }
    ranks_.reduce(counts, Reduction::sum);
    partly_filled += partly;
    const std::string& name = variables()[v].variable.name;
    if (complete == 0) {
      settings_.origin.reject(list_.key, "no cell of " + name + " has a value in every member");
    }
    if (partly > 0 && ranks_.root()) {
      log_(Severity::warning,
           fmt::format("{}: {} cells are filled in some members only, and are left as they were",
                       name, partly));
    }
  }
  const std::vector<char> active = active_rows(layout);
  for (int member = 0; member < members(); ++member) {
    for (std::size_t v = 0; v < variables().size(); ++v) {
      const Range rows = layout.fields()[v].rows();
      decode(variables_[file_of(member)][v], std::span(active).subspan(rows.begin),
             ensemble.member(member).subspan(rows.begin, rows.size()));
    }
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

Index MemberFiles::write_round(Range files, const Pieces& pieces, const Layout& layout,
                               const Ensemble& ensemble, std::span<const char> active,
                               const OutputDirectory& output, WrittenMembers& written) const {
  const Handlers writers(ranks_, int(files.size()));
  const Index own = files.begin + writers.own();
  std::optional<NetcdfFile> file;
  ranks_.together([&] {
    if (writers.own() < 0) return;
    const std::vector<std::string> from = joined_files(paths_[own]);
    const std::vector<std::string> to = joined_files(output.staged(names_[own]));
    for (std::size_t n = 0; n < from.size(); ++n) copy_for_update(from[n], to[n]);
    file.emplace(output.staged(names_[own]), NetcdfFile::Mode::update)
        .stamp(output.configuration());
  });
  const auto members_in = [&](Index f) { return first_member_[f + 1] - first_member_[f]; };
  int most = 0;
  for (Index f = files.begin; f < files.end; ++f) most = std::max(most, members_in(f));

  Index clipped = 0;
  std::vector<double> values;
  std::vector<char> in_state;
  const auto write_piece = [&](std::size_t v, const Part& piece, int within) {
    const Route route(ranks_, variables()[v], bands(variables()[v]), piece);
    const Index first_row = layout.fields()[v].rows().begin;
    std::vector<Outgoing> of_values;
    std::vector<Outgoing> of_mask;
    for (int n = 0; n < files.size(); ++n) {
      if (within >= members_in(files.begin + n)) continue;
      const auto member = ensemble.member(first_member_[files.begin + n] + within);
      route.add_for_part(member.subspan(first_row), writers.rank_of(n), of_values);
      route.add_for_part(active.subspan(first_row), writers.rank_of(n), of_mask);
    }
    values.resize(file && within < members_in(own) ? piece.size() : 0);
    in_state.resize(values.size());
    ranks_.transfer(of_values, route.for_piece<std::byte>(values));
    ranks_.transfer(of_mask, route.for_piece<std::byte>(in_state));
    ranks_.together([&] {
      if (values.empty()) return;
      const ModelVariable& model = variables_[own][v];
      clipped += encode(paths_[own], model, in_state, settings_.may_clip, values);
      model.write(*file, model.variable, piece, within, values);
    });
  };
  for (std::size_t v = 0; v < variables().size(); ++v) {
    for (const Part& piece : pieces[v]) {
      for (int within = 0; within < most; ++within) write_piece(v, piece, within);
    }
  }
  ranks_.together([&] {
    if (!file) return;
    written.finish(paths_[own], *file);
    file->close();
    output.written(names_[own]);
  });
  return clipped;
}

Index MemberFiles::write(const Layout& layout, const Ensemble& ensemble,
                         const OutputDirectory& output) const {
  const Pieces cut = pieces();
  const std::vector<char> active = active_rows(layout);
  Index clipped = 0;
  WrittenMembers written(variables());
  for (Index first = 0; first < std::ssize(paths_); first += ranks_.size()) {
    const Range files{first, std::min(first + ranks_.size(), std::ssize(paths_))};
    clipped += write_round(files, cut, layout, ensemble, active, output, written);
    if (settings_.progress) settings_.progress("written", first_member_[files.end], members());
  }
  written.report(ranks_, log_);
  clipped = ranks_.reduced(clipped, Reduction::sum);
  if (clipped > 0 && ranks_.root()) {
    log_(Severity::warning, fmt::format("{} values were clipped to fit their files", clipped));
  }
  return clipped;
}

}  // namespace covey
