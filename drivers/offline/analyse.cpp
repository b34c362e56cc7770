#include "drivers/offline/analyse.hpp"

#include <fmt/core.h>

#include "drivers/offline/diagnostic_files.hpp"
#include "drivers/offline/scores.hpp"
#include "framework/io/observation_files.hpp"
#include "framework/parallel/memory.hpp"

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

/// This rank's members and statistics.
double state_bytes(const MemberFiles& files) {
  double rows = 0;
  for (const ModelVariable& model : files.variables()) {
    const Part part = files.part(model);
    rows += double(part.x.size()) * double(part.y.size()) * double(model.size(2));
  }
  return rows * (files.members() + 5) * sizeof(double);
}

/// This rank's share of the observations and their equivalents, before any exchange.
double observation_bytes(const std::vector<ObservationSet>& sets, int members) {
  double count = 0;
  for (const ObservationSet& set : sets) count += double(set.values.size());
  return count * (members + 16) * sizeof(double);
}

std::vector<std::string> input_paths(const MemberFiles& files, const Config& config) {
  std::vector<std::string> paths = files.paths();
  for (const std::string& key : config.keys("observations.")) {
    if (key.ends_with(".file")) paths.push_back(config.text(key));
  }
  return paths;
}

std::vector<ObservationSet> read_sets(const Context& context, const Config& config,
                                      const MemberFiles& files) {
  ObservationContext state{.spherical = files.geometry().spherical, .log = context.log};
  for (const ModelVariable& model : files.variables()) {
    state.units[model.variable.name] = model.units;
  }
  return read_observations(config, context.world, state);
}

}  // namespace

void analyse_files(const Context& context, const Config& config, bool dry_run) {
  const Communicator& world = context.world;
  const MemberFiles files(world, config, context.log);
  const Geometry geometry = files.geometry();
  describe(context, files, geometry);
  require_memory(world, state_bytes(files));

  std::vector<std::string> names = files.names();
  names.insert(names.end(), {feedback_name, statistics_name});
  OutputDirectory output(world, config, names, input_paths(files, config));

  Config settings = config;
  settings.set("ensemble.members", Index{files.members()});
  settings.set("parallel.groups", Index{1});
  const TaskGroups groups(world.handle(), settings);
  Cycle cycle(groups, files.fields(), geometry, settings, builtin_filters(), context.log);

  std::vector<ObservationSet> sets = read_sets(context, config, files);
  const double bytes = state_bytes(files) + observation_bytes(sets, files.members());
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
  const bool with_statistics = config.flag("output.statistics");
  const auto forecast_mean = with_statistics ? row_means(cycle.ensemble()) : std::vector<double>{};

  world.barrier();
  const Stopwatch watch;
  cycle.observe(std::move(sets));
  const Index used = cycle.analyse(0);
  const double seconds = world.reduced(watch.seconds(), Reduction::maximum);

  cycle.observe_analysis();
  say(context, score(world, cycle.observed(), summary));
  if (used == 0) say(context, "no observation was assimilated", Severity::warning);
  summary.emplace_back("cells.clipped", files.write(cycle.layout(), cycle.ensemble(), output));
  if (with_statistics) write_statistics(cycle, forecast_mean, files, config, output);
  if (config.flag("output.feedback")) write_feedback(cycle, config, output);
  summary.emplace_back("seconds.analysis", seconds);
  summary.emplace_back("seconds.total", context.clock.seconds());
  output.publish(summary);
  say(context, fmt::format("analysed in {:.3f} s, {:.3f} s with files; results in {}", seconds,
                           context.clock.seconds(), config.text("output.directory")));
}

}  // namespace covey
