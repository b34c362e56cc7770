#include "drivers/commands/analyse/analyse.hpp"

#include <fmt/core.h>

#include "drivers/commands/analyse/analysis_progress.hpp"
#include "drivers/commands/analyse/file_forecaster.hpp"
#include "drivers/commands/analyse/heap.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/members/band_choice.hpp"
#include "framework/members/coordinate_choice.hpp"
#include "framework/members/horizontal_grid.hpp"
#include "framework/observations/files.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/recorders/feedback.hpp"
#include "framework/recorders/files.hpp"
#include "framework/recorders/scores.hpp"
#include "framework/recorders/statistics.hpp"
#include "framework/recorders/unit_check.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/member_files.hpp"
#include "framework/settings/observations.hpp"
#include "framework/settings/parallel.hpp"
#include "framework/settings/stages.hpp"

namespace covey {

namespace {

MemberFiles& described(MemberFiles& files, const Logger& log) {
  const std::vector<std::string>& paths = files.paths();
  log(Severity::information,
      fmt::format("{} members in {}{}, {}", files.members(), paths.front(),
                  paths.size() > 1 ? " ... " + paths.back() : "",
                  files.geometry().spherical ? "on the sphere" : "on a Cartesian grid"));
  for (const ModelVariable& model : files.variables()) {
    log(Severity::information,
        fmt::format("  {}{}: {}", model.name, model.units.empty() ? "" : " [" + model.units + "]",
                    model.description()));
  }
  return files;
}

std::vector<StoredField> stored_fields(const MemberFiles& files) {
  std::vector<StoredField> all;
  for (const ModelVariable& model : files.variables()) {
    all.push_back({model.name, {model.size(0), model.size(1), model.size(2)}});
    std::ranges::sort(all.back().fastest_first, {}, [&](int axis) { return -model.axes.at(axis); });
  }
  return all;
}

/// One `covey analyse`. Making it reads the settings and the files' headers. All is collective.
class FileAnalysis {
 public:
  FileAnalysis(const Context& context, const Config& given) : context_(context), config_(given) {}

  /// Returns false, with nothing done, if the analysis belongs on the plane of the grid's map.
  bool run(bool dry_run);

 private:
  void say(const std::string& message) const { log_(Severity::information, message); }
  std::vector<std::string> input_paths() const;
  /// This rank's states, their forecast mean, one member in transit, and the m × m solve.
  double state_bytes() const;
  /// An observation with its stencil and its equivalents.
  double bytes_of_observation() const { return (files_.members() + 48.0) * sizeof(double); }
  /// Gives each rank thin bands if the observations are uneven, and then updates `fields`. Returns
  /// the seconds that the choice took.
  double balance_bands(const std::vector<Observations>& sets, std::vector<StateField>& fields);
  void describe_dry_run(const std::vector<Observations>& sets, double bytes) const;
  /// `choosing` is the result of `balance_bands`.
  void analyse(State& state, Driver& driver, std::vector<Observations> sets,
               OutputDirectory& output, double choosing);

  const Context& context_;
  const Config& config_;
  const Communicator& world_ = context_.world;
  const Logger log_ = context_.root_log();
  Stopwatch watch_;
  AnalysisProgress progress_{context_};
  const MemberFileSettings settings_ = progress_.watching(read_member_file_settings(config_));
  const std::vector<ObservationFileSettings> observations_ = read_observation_settings(config_);
  MemberFiles files_{world_, settings_, context_.log};
  const MethodFiles others_{described(files_, log_), read_method_file_settings(config_)};
  const PipelineSettings pipeline_ = progress_.watching(read_pipeline_settings(
      config_, files_.members(), others_.statics() ? others_.statics()->members() : 0,
      builtin_filters(), log_));
  ParallelSettings parallel_ = read_parallel_settings(config_, files_.members());
};

std::vector<std::string> FileAnalysis::input_paths() const {
  std::vector<std::string> paths = others_.paths();
  paths.insert(paths.end(), files_.paths().begin(), files_.paths().end());
  for (const std::string& path : files_.grid_files().paths()) paths.push_back(path);
  for (const ObservationFileSettings& set : observations_) {
    for (const std::string& pattern : set.paths) {
      for (const std::string& path : matching_files(pattern)) paths.push_back(path);
    }
  }
  return paths;
}

double FileAnalysis::state_bytes() const {
  double rows = 0;
  for (const ModelVariable& model : files_.variables()) {
    rows += double(files_.bands(model).points_of(world_.rank())) * double(model.size(2));
  }
  const double members = files_.members();
  const double further = 2 + (others_.forecasts().empty() ? 0 : members);
  return rows * bytes_for_each_row(pipeline_) +
         (rows * further + 4 * members * members) * sizeof(double);
}

double FileAnalysis::balance_bands(const std::vector<Observations>& sets,
                                   std::vector<StateField>& fields) {
  const double radius = pipeline_.analysis.localization.radius;
  if (world_.size() == 1 || !parallel_.sharing.balance || radius == 0) return 0;
  constexpr double always_spare = 32e6;
  const double room = std::max(always_spare, state_bytes() / 4);
  world_.barrier();
  const Stopwatch watch;
  const Index turns =
      choose_turns(world_, fields, files_.geometry(), sets, radius, room, bytes_of_observation());
  const double seconds = watch.seconds();
  if (turns == 1) return seconds;
  files_.interleave(turns);
  fields = files_.fields();
  std::size_t bands = 0;
  for (const ModelVariable& model : files_.variables())
    bands = std::max(bands, files_.bands(model).parts_of(0).size());
  if (bands > 1) say(fmt::format("the observations are uneven: a rank takes {} bands", bands));
  return seconds;
}

void FileAnalysis::describe_dry_run(const std::vector<Observations>& sets, double bytes) const {
  for (const Observations& set : sets) {
    say(fmt::format("{}: {} observations", set.name,
                    world_.reduced(std::ssize(set.values), Reduction::sum)));
  }
  say(fmt::format("memory for each of {} ranks: about {}\nnothing was written", world_.size(),
                  spell_bytes(world_.reduced(bytes, Reduction::maximum))));
}

bool FileAnalysis::run(bool dry_run) {
  double bytes = state_bytes();
  const double spare_bytes = require_memory(world_, bytes);
  std::vector<std::string> names = files_.names();
  names.insert(names.end(), {feedback_name, statistics_name, inflation_name});
  OutputDirectory output(world_, settings_.output, names, input_paths());
  parallel_.groups = 1;
  const TaskGroups groups(Communicator(world_.handle()), parallel_);

  files_.derive();
  std::vector<StateField> fields = files_.fields();
  std::vector<Observations> sets = read_observations(observations_, world_,
                                                     {fields,
                                                      files_.geometry().spherical,
                                                      context_.log,
                                                      {spare_bytes, bytes_of_observation()},
                                                      stored_fields(files_)});
  if (observed_on_map(files_.variables(), settings_.grid, sets)) return false;
  const double choosing = balance_bands(sets, fields);
  files_.check_coordinates(fields);
  choose_coordinates(fields, sets, pipeline_.analysis.localization, log_);
  for (const StateField& field : fields) {
    if (!field.analysed)
      bytes += double(field.points() * field.levels()) * bytes_for_each_row(pipeline_);
  }
  State state(groups, with_parameters(std::move(fields), pipeline_), files_.geometry());
  Driver driver(state, {.schedule = {.review = Review::residuals}, .pipeline = pipeline_},
                context_.log);
  if (driver.pipeline().draws_random_numbers() && !config_.has("cycle") && !config_.has("seed")) {
    log_(Severity::warning,
         "in a series of analyses, set `cycle`: else each draws the same random numbers");
  }
  for (const Observations& set : sets) bytes += double(set.values.size()) * bytes_of_observation();
  require_memory(world_, bytes);
  dry_run ? describe_dry_run(sets, bytes)
          : analyse(state, driver, std::move(sets), output, choosing);
  return true;
}

void FileAnalysis::analyse(State& state, Driver& driver, std::vector<Observations> sets,
                           OutputDirectory& output, double choosing) {
  Summary summary{{"members", Index{files_.members()}}, {"ranks", Index{world_.size()}}};
  const auto record = [&](const char* key, double own) {
    const double seconds = world_.reduced(own, Reduction::maximum);
    summary.emplace_back(key, seconds);
    return seconds;
  };
  FileForecaster forecaster(state, files_, others_, output, summary);
  FileFeed feed(std::move(sets), state, others_);
  ScoreRecorder scores(summary, context_.log);
  FeedbackRecorder feedback(output);
  StatisticsRecorder statistics;
  UnitCheck units(context_.log);
  driver.wiring = {&forecaster, &feed, {&units, &scores}};
  if (settings_.output.feedback) driver.wiring.recorders.push_back(&feedback);
  if (settings_.output.statistics) driver.wiring.recorders.push_back(&statistics);

  output.open();
  forecaster.collect();
  driver.fill_statics();
  others_.read_inflation(state, driver.pipeline());
  record("seconds.read", watch_.lap() - choosing);
  watch_.lap();
  driver.arrive(config_.integer("cycle"));
  MethodFiles::write_inflation(state, driver.pipeline(), output);
  if (settings_.output.statistics) statistics.write(state, files_, output);
  const double seconds = record("seconds.analysis", driver.analysis_seconds() + choosing);
  record("seconds.write", watch_.lap() - driver.analysis_seconds());
  summary.emplace_back("seconds.total", context_.clock.seconds());
  output.publish(summary);
  say(fmt::format("analysed in {:.3f} s, {:.3f} s with files; results in {}", seconds,
                  context_.clock.seconds(), settings_.output.directory));
}

}  // namespace

Schema analyse_schema() {
  return Schema({analysis_keys(), parallel_keys(), stage_keys(), observation_keys(),
                 observation_method_keys(), member_file_keys(), directory_keys(), output_keys()});
}

void analyse_files(const Context& context, const Config& config, bool dry_run) {
  const HugeHeap heap;
  if (FileAnalysis(context, config).run(dry_run)) return;
  context.root_log()(Severity::information,
                     "all observations give the map's own x and y, so distances are measured in "
                     "those; grid.geometry = \"spherical\" makes them km");
  Config on_plane = config;
  on_plane.set("grid.geometry", "cartesian");
  FileAnalysis(context, on_plane).run(dry_run);
}

}  // namespace covey
