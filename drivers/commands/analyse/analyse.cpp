#include "drivers/commands/analyse/analyse.hpp"

#include <fmt/core.h>

#include "drivers/commands/analyse/file_forecaster.hpp"
#include "drivers/commands/analyse/heap.hpp"
#include "framework/members/band_choice.hpp"
#include "framework/observations/files.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/recorders/scores.hpp"
#include "framework/recorders/statistics.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {
namespace {

void say(const Context& context, const std::string& message,
         Severity severity = Severity::information) {
  if (context.world.root()) context.log(severity, message);
}

void describe(const Context& context, const MemberFiles& files, const Geometry& geometry) {
  const std::vector<std::string>& paths = files.paths();
  say(context, fmt::format("{} members in {}{}, {}", files.members(), paths.front(),
                           paths.size() > 1 ? " ... " + paths.back() : "",
                           geometry.spherical ? "on the sphere" : "on a Cartesian grid"));
  for (const ModelVariable& model : files.variables()) {
    say(context,
        fmt::format("  {}{}: {}", model.variable.name,
                    model.units.empty() ? "" : " [" + model.units + "]", model.description()));
  }
}

/// This rank's `states`, their forecast mean, one member in transit, and the m × m solve.
double state_bytes(const MemberFiles& files, int rank, double states) {
  double rows = 0;
  for (const ModelVariable& model : files.variables()) {
    rows += double(files.bands(model).points_of(rank)) * double(model.size(2));
  }
  const double members = files.members();
  return (rows * (states + 2) + 4 * members * members) * sizeof(double);
}

/// An observation with its stencil and its equivalents.
double bytes_of_observation(const MemberFiles& files) {
  return (files.members() + 48.0) * sizeof(double);
}

/// This rank's share of the observations, before any exchange.
double observation_bytes(const std::vector<ObservationSet>& sets, const MemberFiles& files) {
  double count = 0;
  for (const ObservationSet& set : sets) count += double(set.values.size());
  return count * bytes_of_observation(files);
}

std::vector<std::string> input_paths(const MemberFiles& files, const MethodFiles& others,
                                     const Config& config) {
  std::vector<std::string> paths = others.paths();
  paths.insert(paths.end(), files.paths().begin(), files.paths().end());
  for (const std::string& key : config.keys("observations.")) {
    if (key.ends_with(".file")) paths.push_back(config.text(key));
  }
  return paths;
}

std::vector<ObservationSet> read_sets(const Context& context, const Config& config,
                                      const MemberFiles& files, double spare_bytes) {
  ObservationContext state{.spherical = files.geometry().spherical,
                           .log = context.log,
                           .spare_bytes = spare_bytes,
                           .bytes_of_observation = bytes_of_observation(files)};
  for (const ModelVariable& model : files.variables()) {
    state.units[model.variable.name] = model.units;
    if (model.size(2) > 1) state.verticals[model.variable.name] = model.vertical;
  }
  return read_observations(config, context.world, state);
}

/// Collective. Deals the files' bands to suit the observations, and returns the seconds that the
/// choice took. `held`: this rank's `state_bytes`.
double deal(const Context& context, const Config& config, const std::vector<ObservationSet>& sets,
            double held, MemberFiles& files) {
  const char* radius = "localization.radius";
  if (context.world.size() == 1 || !config.flag("parallel.balance") || !config.has(radius))
    return 0;
  constexpr double always_spare = 32e6;
  const double room = std::max(always_spare, held / 4);
  const std::vector<Field> fields = files.fields();
  context.world.barrier();
  const Stopwatch watch;
  files.deal(choose_turns(context.world, fields, files.geometry(), sets, config.number(radius),
                          room, bytes_of_observation(files)));
  const double seconds = watch.seconds();
  std::size_t bands = 0;
  for (const ModelVariable& model : files.variables()) {
    bands = std::max(bands, files.bands(model).parts_of(0).size());
  }
  if (bands > 1) {
    say(context, fmt::format("the observations are uneven: a rank takes {} bands", bands));
  }
  return seconds;
}

}  // namespace

void analyse_files(const Context& context, const Config& config, bool dry_run) {
  const Communicator& world = context.world;
  const HugeHeap heap;
  Stopwatch watch;
  const auto record_seconds = [&](Summary& summary, const char* key, double more = 0) {
    const double seconds = world.reduced(watch.lap() + more, Reduction::maximum);
    summary.emplace_back(key, seconds);
    return seconds;
  };
  MemberFiles files(world, config, context.log);
  const Geometry geometry = files.geometry();
  describe(context, files, geometry);
  const MethodFiles others(files, config);
  Config settings = others.with_sizes();
  settings.set("parallel.groups", Index{1});
  const double held =
      state_bytes(files, world.rank(), Update::states_held(settings) + others.states_held());
  const double spare_bytes = require_memory(world, held);

  std::vector<std::string> names = files.names();
  names.insert(names.end(), {feedback_name, statistics_name, inflation_name});
  OutputDirectory output(world, config, names, input_paths(files, others, config));

  const TaskGroups groups(world.handle(), settings);
  std::vector<ObservationSet> sets = read_sets(context, config, files, spare_bytes);
  const double dealing = deal(context, config, sets, held, files);
  std::vector<Field> fields = files.fields();
  files.check_coordinates(fields);
  Cycle cycle(groups, std::move(fields), geometry, settings, builtin_filters(), context.log);

  if (cycle.update().draws_random_numbers() && !config.has("cycle") && !config.has("seed")) {
    say(context, "in a series of analyses, set `cycle`: else each draws the same random numbers",
        Severity::warning);
  }
  const double bytes = held + observation_bytes(sets, files);
  require_memory(world, bytes);
  if (dry_run) {
    for (const ObservationSet& set : sets) {
      const Index count = world.reduced(Index(set.values.size()), Reduction::sum);
      say(context, fmt::format("{}: {} observations", set.name, count));
    }
    say(context, fmt::format("memory for each of {} ranks: about {}\nnothing was written",
                             world.size(), spell_bytes(world.reduced(bytes, Reduction::maximum))));
    return;
  }

  output.open();
  Summary summary{{"members", Index{files.members()}}, {"ranks", Index{world.size()}}};
  summary.emplace_back("cells.partly_filled", files.read(cycle.layout(), cycle.ensemble()));
  others.read(cycle);
  std::optional<Ensemble> forecast_mean;
  if (config.flag("output.statistics")) world.together([&] { forecast_mean = row_means(cycle); });
  record_seconds(summary, "seconds.read", -dealing);

  watch.lap();
  others.observe(std::move(sets), cycle);
  const Index used = cycle.analyse(config.integer("cycle"));
  const double seconds = record_seconds(summary, "seconds.analysis", dealing);

  cycle.review(true);
  say(context, score(world, cycle.observed(), cycle.innovations(), summary));
  summary.emplace_back("cells.bounded", world.reduced(cycle.update().bounded(), Reduction::sum));
  others.write(cycle, output);
  if (used == 0) say(context, "no observation was assimilated", Severity::warning);
  summary.emplace_back("cells.clipped", files.write(cycle.layout(), cycle.ensemble(), output));
  if (config.flag("output.feedback")) write_feedback(cycle, config, output);
  if (forecast_mean) write_statistics(cycle, forecast_mean->member(0), files, config, output);
  record_seconds(summary, "seconds.write");
  summary.emplace_back("seconds.total", context.clock.seconds());
  output.publish(summary);
  say(context, fmt::format("analysed in {:.3f} s, {:.3f} s with files; results in {}", seconds,
                           context.clock.seconds(), config.text("output.directory")));
}

}  // namespace covey
