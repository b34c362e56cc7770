#include "drivers/commands/analyse/analyse.hpp"

#include <fmt/core.h>

#include "drivers/commands/analyse/analysis_progress.hpp"
#include "drivers/commands/analyse/band_forecaster.hpp"
#include "drivers/commands/analyse/doubts.hpp"
#include "drivers/commands/analyse/heap.hpp"
#include "drivers/commands/analyse/memory_plan.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/members/coordinate_choice.hpp"
#include "framework/members/horizontal_grid.hpp"
#include "framework/members/strip_choice.hpp"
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
  /// Gives each rank thin strips if the observations are uneven, and then updates `fields`. Returns
  /// the seconds that the choice took.
  double balance_strips(const std::vector<Observations>& sets, std::vector<StateField>& fields);
  void describe_method(const Layout& layout, const std::vector<Observations>& sets) const;
  void describe_dry_run(const std::vector<Observations>& sets) const;
  /// `choosing` is the result of `balance_strips`.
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
  MemoryPlan memory_{world_, config_, files_, others_, pipeline_};
};

std::vector<std::string> FileAnalysis::input_paths() const {
  std::vector<std::string> paths = others_.paths();
  if (config_.has("bias.file")) paths.push_back(config_.text("bias.file"));
  paths.insert(paths.end(), files_.paths().begin(), files_.paths().end());
  for (const std::string& path : files_.grid_files().paths()) paths.push_back(path);
  for (const ObservationFileSettings& set : observations_) {
    for (const std::string& pattern : set.paths) {
      for (const std::string& path : matching_files(pattern)) paths.push_back(path);
    }
  }
  return paths;
}

double FileAnalysis::balance_strips(const std::vector<Observations>& sets,
                                    std::vector<StateField>& fields) {
  const double radius = pipeline_.analysis.localization.radius;
  if (world_.size() == 1 || !parallel_.sharing.balance || radius == 0) return 0;
  constexpr double always_spare = 32e6;
  const double room = std::max(
      always_spare, std::min(memory_.bytes_of_rows(memory_.rows()), memory_.spare_bytes()) / 4);
  world_.barrier();
  const Stopwatch watch;
  const Index turns = choose_turns(world_, fields, files_.geometry(), sets, radius, room,
                                   memory_.bytes_of_observation());
  const double seconds = watch.seconds();
  if (turns == 1) return seconds;
  files_.interleave(turns);
  fields = files_.fields();
  std::size_t strips = 0;
  for (const ModelVariable& model : files_.variables())
    strips = std::max(strips, files_.strips(model).parts_of(0).size());
  if (strips > 1) say(fmt::format("the observations are uneven: a rank takes {} strips", strips));
  return seconds;
}

void FileAnalysis::describe_method(const Layout& layout,
                                   const std::vector<Observations>& sets) const {
  const double radius = pipeline_.analysis.localization.radius;
  say(fmt::format("{}, {}", config_.text("filter.method"),
                  radius == 0 ? "global: there is no localization.radius"
                              : fmt::format("localized within {:g}{}", radius,
                                            layout.geometry().spherical ? " km" : "")));
  doubt_radius(world_, layout, radius, log_);
  doubt_repeats(world_, sets, log_);
}

void FileAnalysis::describe_dry_run(const std::vector<Observations>& sets) const {
  for (const Observations& set : sets) {
    say(fmt::format("{}: {} observations", set.name,
                    world_.reduced(std::ssize(set.values), Reduction::sum)));
  }
  say(fmt::format("memory for each of {} ranks: about {}\nnothing was written", world_.size(),
                  spell_bytes(world_.reduced(memory_.bytes(), Reduction::maximum))));
}

bool FileAnalysis::run(bool dry_run) {
  std::vector<std::string> names = files_.names();
  names.insert(names.end(), {feedback_name, statistics_name, inflation_name});
  OutputDirectory output(world_, settings_.output, names, input_paths());
  parallel_.groups = 1;
  const TaskGroups groups(Communicator(world_.handle()), parallel_);

  files_.derive();
  std::vector<StateField> fields = files_.fields();
  std::vector<Observations> sets =
      read_observations(observations_, world_,
                        {fields,
                         files_.geometry().spherical,
                         context_.log,
                         {memory_.spare_bytes(), memory_.bytes_of_observation()},
                         stored_fields(files_)});
  if (observed_on_map(files_.variables(), settings_.grid, sets)) return false;
  const double choosing = balance_strips(sets, fields);
  files_.check_coordinates(fields);
  choose_coordinates(fields, sets, pipeline_.analysis.localization, log_);
  State state(groups,
              Layout(groups, with_parameters(std::move(fields), pipeline_), files_.geometry()),
              Ensemble(0, files_.members()));
  describe_method(state.layout, sets);
  Index observations = 0;
  for (const Observations& set : sets) observations += std::ssize(set.values);
  memory_.choose(state, observations);
  if (memory_.bands() > 0) {
    progress_.set_bands(memory_.bands());
    say(fmt::format("a rank works through its columns in {} bands", memory_.bands()));
  } else if (!dry_run) {
    state.hold_members();
  }
  Driver driver(state, {.schedule = {.review = Review::residuals}, .pipeline = pipeline_},
                context_.log);
  if (driver.pipeline().draws_random_numbers() && !config_.has("cycle") && !config_.has("seed")) {
    log_(Severity::warning,
         "in a series of analyses, set `cycle`: else each draws the same random numbers");
  }
  dry_run ? describe_dry_run(sets) : analyse(state, driver, std::move(sets), output, choosing);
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
  std::optional<FileForecaster> whole;
  std::optional<BandForecaster> bands;
  FileForecaster& forecaster = memory_.bands() > 0
                                   ? bands.emplace(state, files_, others_, output, summary,
                                                   memory_.bands(), memory_.parked_bytes())
                                   : whole.emplace(state, files_, others_, output, summary);
  FileFeed feed(std::move(sets), state, others_, forecaster);
  ScoreRecorder scores(summary, context_.log);
  FeedbackRecorder feedback(output);
  StatisticsRecorder statistics;
  UnitCheck units(context_.log);
  driver.wiring = {&forecaster, &feed, {&units, &scores}};
  if (settings_.output.feedback) driver.wiring.recorders.push_back(&feedback);
  if (whole && settings_.output.statistics) driver.wiring.recorders.push_back(&statistics);
  if (bands) {
    driver.wiring.analyse_bands =
        std::bind_front(&BandForecaster::analyse, &*bands,
                        settings_.output.statistics ? &statistics : nullptr, context_.log);
  }

  output.open();
  forecaster.collect();
  driver.fill_statics();
  others_.read_inflation(state, driver.pipeline());
  record("seconds.read", watch_.lap() - choosing);
  watch_.lap();
  driver.arrive(config_.integer("cycle"));
  MethodFiles::write_inflation(state, driver.pipeline(), output);
  if (whole && settings_.output.statistics) statistics.write(state, files_, output);
  const double analysing = driver.analysis_seconds() - (bands ? bands->file_seconds() : 0);
  const double seconds = record("seconds.analysis", analysing + choosing);
  record("seconds.write", watch_.lap() - analysing);
  memory_.review(log_);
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
  std::optional<HugeHeap> heap;
  if (!config.has("parallel.memory")) heap.emplace();
  if (FileAnalysis(context, config).run(dry_run)) return;
  context.root_log()(Severity::information,
                     "all observations give the map's own x and y, so distances are measured in "
                     "those; grid.geometry = \"spherical\" makes them km");
  Config on_plane = config;
  on_plane.set("grid.geometry", "cartesian");
  FileAnalysis(context, on_plane).run(dry_run);
}

}  // namespace covey
