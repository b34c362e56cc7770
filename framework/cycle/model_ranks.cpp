#include "framework/cycle/model_ranks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "framework/parallel/mpi_checks.hpp"
#include "framework/state/model_fields.hpp"

namespace covey {
namespace {

/// The keys that all ranks must share. Ranks may reach a file by different paths.
bool shapes_analysis(const std::string& key) {
  constexpr std::array tables{"dynamics.",     "fields.",   "filter.", "hybrid.",  "inflation.",
                              "localization.", "schedule.", "seed",    "smoother."};
  return key.find("file") == std::string::npos && !key.starts_with("filter.options.") &&
         std::ranges::any_of(tables, [&](const char* table) { return key.starts_with(table); });
}

/// Whether two configurations give a key the same value, if only by default.
bool same_value(const Config& one, const Config& other, const std::string& key) {
  try {
    return one.value(key) == other.value(key);
  } catch (const InputError&) {
    return false;  // one of them lacks a key that has no default
  }
}

std::string levels_of(const VerticalCoordinate& vertical) {
  if (vertical.absent()) return "";
  const Vertical& meaning = vertical.meaning;
  const std::string values =
      vertical.varies() ? "by point_z"
                        : fmt::format("from {} to {}", vertical.levels[0], vertical.levels.back());
  return fmt::format(", {}{} {}", meaning.name.empty() ? "z" : meaning.name,
                     meaning.units.empty() ? "" : fmt::format(" [{}]", meaning.units), values);
}

}  // namespace

ModelRanks::ModelRanks(const TaskGroups& groups, MPI_Comm parent)
    : model(groups.model().split(0)), component(groups.model().split(groups.components().own)) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  if (MPI_Comm_get_errhandler(parent, &handler) != MPI_SUCCESS) return;
  MPI_Comm_set_errhandler(model.handle(), handler);
  MPI_Comm_set_errhandler(component.handle(), handler);
  MPI_Errhandler_free(&handler);
}

void check_same_keys(const Communicator& all, const Config& config) {
  Config own = config;
  for (const std::string& key : config.keys()) {
    if (!shapes_analysis(key)) own.erase(key);
  }
  const std::string own_text = own.to_toml();
  std::string first_text = own_text;
  all.broadcast(first_text);
  all.together([&] {
    if (own_text == first_text) return;
    const Config first = Config::parse(first_text, "rank 0");
    for (const std::vector<std::string>& keys : {own.keys(), first.keys()}) {
      for (const std::string& key : keys) {
        if (same_value(own, first, key)) continue;
        throw InputError(fmt::format(
            "ranks disagree on {}: expected the same on rank {} as on rank 0", key, all.rank()));
      }
    }
  });
}

Geometry shared_geometry(const Communicator& all, const Geometry& own, bool has_fields) {
  const Index root = all.reduced(Index{has_fields ? all.rank() : all.size()}, Reduction::minimum);
  if (root == all.size()) return own;
  Geometry first = own;
  all.broadcast_bytes(std::as_writable_bytes(std::span(&first, 1)), int(root));
  return has_fields ? own : first;
}

void log_ranks(const TaskGroups& groups, const Config& config, const Logger& log) {
  if (!log || !groups.filter().root()) return;
  const std::string copies = foreign_launcher();
  if (!copies.empty()) log(Severity::warning, copies);
  const Components& components = groups.components();
  log(Severity::information,
      fmt::format("members {}, task groups {}, ranks in a group {}, threads of a rank {}{}{}",
                  groups.members(), groups.groups(), groups.model().size(), groups.threads(),
                  components.names.size() > 1 ? "; components: " : "",
                  components.names.size() > 1 ? components.description() : ""));
  if (groups.threads() == groups.wanted_threads()) return;
  const bool asked = config.has("parallel.threads") || std::getenv("OMP_NUM_THREADS") != nullptr;
  log(asked ? Severity::warning : Severity::information,
      fmt::format("MPI was started without support for threads, so Covey uses 1 and not {}: call "
                  "MPI_Init_thread with MPI_THREAD_FUNNELED in place of MPI_Init",
                  groups.wanted_threads()));
}

void log_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                const Layout& layout, const Logger& log) {
  std::vector<Index> counts;
  for (const StateField& field : fields) {
    counts.insert(counts.end(), {field.points(), field.points() > 0 ? std::ssize(field.blocks) : 0,
                                 field.points() > 0 ? 1 : 0});
  }
  groups.model().reduce(counts, Reduction::sum);
  for (std::size_t f = 0; log && groups.filter().root() && f < fields.size(); ++f) {
    const StateField& field = fields[f];
    if (!field.analysed) continue;
    const Grid& grid = layout.grid_of(layout.fields()[f]);
    const Index left_out = grid.nx * grid.ny - counts[3 * f];
    const bool two_levels =
        std::ranges::count(fields, previous_name(field.name), &StateField::name) > 0;
    log(Severity::information,
        fmt::format("field {}{}: {} × {} × {}{}{}{}{}; blocks {}, on {} of a group's {} ranks",
                    field.name, field.units.empty() ? "" : fmt::format(" [{}]", field.units),
                    grid.nx, grid.ny, field.levels(), levels_of(field.vertical),
                    field.parameter ? ", a parameter" : "", two_levels ? ", two time levels" : "",
                    left_out > 0 ? fmt::format(", {} columns on no rank", left_out) : "",
                    counts[3 * f + 1], counts[3 * f + 2], groups.model().size()));
  }
}

}  // namespace covey
