#include "drivers/commands/analyse/memory_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "framework/base/text.hpp"
#include "framework/cycle/band_analysis.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/settings/output.hpp"
#include "framework/stages/memory_check.hpp"
#include "framework/state/band_cut.hpp"

namespace covey {
namespace {

constexpr const char* key = "parallel.memory";
/// Pieces of files in transit, the libraries' buffers, and a thread's workspace.
constexpr double bytes_of_buffers = 24e6;
constexpr double bytes_of_thread = 8e6;
/// In bands, each of the rank's rows still takes this much while the members are read, and later.
constexpr double reading_bytes_of_row = 6;
constexpr double lasting_bytes_of_row = 2.5;
/// Unless `parallel.memory` says otherwise, a local analysis goes in bands above this size of the
/// ensemble: fresh memory costs more time than parking the members does.
constexpr double largest_whole = 600e6;
/// So does one above this size with so much land, for which parked members take no memory.
constexpr double largest_with_land = 100e6;
constexpr double much_land = 0.25;
/// A band then has an eighth of the ensemble, up to this size, but at least so many rows of the
/// grid.
constexpr double usual_band = 200e6;
constexpr double least_height = 12;
/// Unless the key allows more, parked members fill the memory up to this, beside the program.
constexpr double usual_in_bands = 680e6;

std::optional<double> read_cap(const Config& config) {
  if (!config.has(key)) return std::nullopt;
  const std::optional<double> bytes = parse_bytes(config.text(key));
  if (!bytes) config.reject(key, R"(expected a size such as "300MB" or "1.5GiB")");
  return bytes;
}

/// In the directory, or in the nearest one above it that exists.
double free_space(const std::string& directory) {
  std::error_code failure;
  std::filesystem::path path = std::filesystem::absolute(directory, failure);
  while (!std::filesystem::exists(path, failure) && path.has_relative_path())
    path = path.parent_path();
  const auto space = std::filesystem::space(path, failure);
  return failure ? HUGE_VAL : double(space.available);
}

/// Of all ranks.
double stored_bytes(const MemberFiles& files) {
  double bytes = 0;
  for (std::size_t v = 0; v < files.variables().size(); ++v) {
    const ModelVariable& model = files.variables()[v];
    bytes += double(model.size(0)) * double(model.size(1)) * double(model.size(2)) *
             (files.floats_suffice(v) ? 4 : 8);
  }
  return bytes * files.members();
}

}  // namespace

MemoryPlan::MemoryPlan(const Communicator& ranks, const Config& config, const MemberFiles& files,
                       const MethodFiles& others, const PipelineSettings& pipeline)
    : ranks_(ranks),
      files_(files),
      others_(others),
      pipeline_(pipeline),
      origin_(config),
      directory_(read_output_settings(config).directory),
      cap_(read_cap(config)) {
  for (const ModelVariable& model : files.variables())
    rows_ += double(files.strips(model).points_of(ranks.rank())) * double(model.size(2));
  const std::string why_whole = obstacle();
  const double least = why_whole.empty() ? reading_bytes_of_row * rows_ : bytes_of_rows(rows_);
  require(least, why_whole.empty() ? "even in bands, this" : why_whole + ", so this");
  spare_ = budget() - least;
}

double MemoryPlan::bytes_of_observation() const {
  return (files_.members() + pipeline_.static_members + 48.0) * sizeof(double);
}

double MemoryPlan::bytes_of_rows(double rows) const {
  constexpr double statistics_and_flags = 5;
  const double further =
      statistics_and_flags + (others_.forecasts().empty() ? 0 : files_.members());
  return rows * (bytes_for_each_row(pipeline_) + further * sizeof(double));
}

double MemoryPlan::budget() const {
  const double there = memory_of_a_rank(ranks_);
  return cap_ ? std::min(there, *cap_ - resident_memory()) : there;
}

std::string MemoryPlan::obstacle() const {
  if (!works_in_bands(pipeline_)) return "this method cannot work in bands";
  // The analysed copies need as much again.
  const double needed = stored_bytes(files_) * (others_.forecasts().empty() ? 2 : 3) +
                        (others_.statics() ? stored_bytes(*others_.statics()) : 0);
  const double there = -ranks_.reduced(-free_space(directory_), Reduction::maximum);
  if (needed <= there) return "";
  return fmt::format("bands need {} in {}, which has {} free", spell_bytes(needed), directory_,
                     spell_bytes(there));
}

void MemoryPlan::require(double bytes, std::string_view what) const {
  require_memory(ranks_, bytes, what);
  const double most = ranks_.reduced(bytes + resident_memory(), Reduction::maximum);
  if (cap_ && most > *cap_)
    origin_.reject(key, fmt::format("{} needs {} on a rank; allow more, or use more ranks", what,
                                    spell_bytes(most)));
}

double MemoryPlan::preferred_band(const Layout& layout) const {
  const AnalysisSettings& analysis = pipeline_.analysis;
  // Each band would repeat the work on the observations, or a list of points be cut at random.
  const bool suits = analysis.localization.radius > 0 && !analysis.by_value.any() &&
                     (!analysis.make_filter ||
                      dynamic_cast<SerialFilter*>(analysis.make_filter().get()) == nullptr) &&
                     std::ranges::none_of(layout.grids(), [](const Grid& grid) {
                       return grid.ny == 1 && grid.nx > 1 && !grid.rectilinear;
                     });
  const double whole = ranks_.reduced(bytes_of_rows(double(layout.rows())), Reduction::maximum);
  if (!suits || whole <= largest_with_land) return 0;
  double row_of_grid = 0;
  for (const FieldRows& field : layout.fields())
    row_of_grid += double(points_in_row(layout.grid_of(field)) * field.levels);
  const double band =
      std::max(std::min(whole / 8, usual_band), least_height * bytes_of_rows(row_of_grid));
  if (ranks_.any(2 * band >= whole)) return 0;
  return whole > largest_whole || files_.land_share(layout) >= much_land ? band : 0;
}

void MemoryPlan::choose(const State& state, Index observations) {
  const Layout& layout = state.layout;
  const auto rows = double(layout.rows());
  // The analysis gathers a second copy of the observations' rows.
  const double fixed = 2 * double(observations) * bytes_of_observation() +
                       bytes_of_solve(pipeline_, state.groups) + bytes_of_buffers +
                       bytes_of_thread * state.groups.threads();
  const double room = (cap_ ? 1 : 0.9) * budget() - fixed;
  const bool fits = !ranks_.any(bytes_of_rows(rows) > room);
  const std::string why_whole = obstacle();
  const bool stays_whole = !why_whole.empty() || (fits && cap_);
  const double preferred = stays_whole ? 0 : preferred_band(layout);
  if (stays_whole || (fits && preferred == 0)) {
    bytes_ = resident_memory() + fixed + bytes_of_rows(rows);
    return require(fixed + bytes_of_rows(rows),
                   why_whole.empty() ? "this" : why_whole + ", so this");
  }

  // The factors of an adaptive inflation, and the plan of their file.
  const bool factors = pipeline_.inflation.adaptive_deviation > 0;
  const double lasting = rows * (lasting_bytes_of_row + (factors ? 8 : 0));
  double column = 0;
  for (const FieldRows& field : layout.fields()) column += double(field.levels);
  constexpr double fewest_columns = 16;
  const double least = std::max(bytes_of_rows(fewest_columns * column),
                                rows * (factors ? 56 : reading_bytes_of_row));
  require(fixed + lasting + std::min(least, bytes_of_rows(rows)), "even in bands, this");

  const double band =
      std::max(std::min(room - lasting, preferred > 0 ? preferred : largest_whole), least);
  auto count = Index(std::ceil(bytes_of_rows(rows) / band));
  const auto fit = [&] {
    return bytes_of_rows(double(BandCut(layout, count).most_rows())) <= band;
  };
  count = std::max<Index>(ranks_.reduced(count, Reduction::maximum), 1);
  while (ranks_.any(!fit())) count += 1 + count / 32;
  bands_ = count;
  const double in_band = bytes_of_rows(double(BandCut(layout, count).most_rows()));
  const double for_members = (cap_ ? room : std::min(room, usual_in_bands - fixed)) - lasting;
  parked_ = std::max(for_members - in_band, 0.0);
  bytes_ = resident_memory() + fixed + lasting + in_band +
           std::min(parked_, rows * files_.members() * sizeof(double));
}

void MemoryPlan::review(const Logger& log) const {
  const double most = ranks_.reduced(peak_memory(), Reduction::maximum);
  if (!cap_ || most <= *cap_) return;
  log(Severity::warning,
      fmt::format("a rank has used {}, more than parallel.memory", spell_bytes(most)));
}

}  // namespace covey
