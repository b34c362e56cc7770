#include "drivers/commands/bench/bench.hpp"

#include <fmt/core.h>

#include <numeric>

#include "drivers/commands/bench/problem.hpp"
#include "framework/cycle/member_storage.hpp"
#include "framework/cycle/model_forecasters.hpp"
#include "framework/output/directory.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/settings/output.hpp"
#include "framework/settings/parallel.hpp"
#include "framework/settings/stages.hpp"

namespace covey {
namespace {

/// Collective. Adds the minimum, mean and maximum over the ranks, and returns them.
std::array<double, 3> add_extremes(const Communicator& world, const std::string& key, double value,
                                   Summary& summary) {
  const std::array<double, 3> found{world.reduced(value, Reduction::minimum),
                                    world.reduced(value, Reduction::sum) / world.size(),
                                    world.reduced(value, Reduction::maximum)};
  summary.emplace_back(key + ".minimum", found[0]);
  summary.emplace_back(key + ".mean", found[1]);
  summary.emplace_back(key + ".maximum", found[2]);
  return found;
}

}  // namespace

void run_bench(const Context& context, Config config) {
  const Communicator& world = context.world;
  if (!config.has("ensemble.members")) config.set("ensemble.members", 40);
  if (!config.has("parallel.groups")) config.set("parallel.groups", 1);
  if (config.text("bench.analysis") == "local") {
    if (!config.has("localization.radius")) config.set("localization.radius", 14);
  } else if (config.has("localization.radius")) {
    config.reject("localization.radius", "expected none when bench.analysis is \"global\"");
  }
  const TaskGroups groups = make_task_groups(world.handle(), config);
  OutputDirectory output(world, read_output_settings(config), {}, {});
  const PipelineSettings pipeline =
      read_pipeline_settings(config, groups.members(), 0, builtin_filters(), context.root_log());
  BenchProblem problem(groups, config);
  const std::vector<StateField> fields = with_parameters(gather_blocks(problem.fields()), pipeline);
  State state(groups, Layout(groups, fields, problem.geometry()), Ensemble(0, groups.members()));
  ModelArrays arrays(state, fields, context.log);
  const DriverSettings settings{.schedule = {.review = Review::none}, .pipeline = pipeline};
  MemberStorage storage(arrays, stores_compactly(config), settings, context.log);
  const ModelHooks hooks{
      .fill_static = [&](int number) { problem.initialize(groups.members() + number); },
      .alike = true};
  DrivenForecaster forecaster(arrays, hooks, problem);
  Driver driver(state, settings, context.log);
  driver.wiring = {&forecaster, &problem};
  storage.wire(driver.wiring);
  output.open();

  const Index cycles = config.integer("bench.cycles");
  double start = MPI_Wtime();
  forecaster.initialize();
  driver.arrive(0);
  const double first = world.reduced(MPI_Wtime() - start, Reduction::maximum);
  const Profile before = state.profile;
  const double analysed_before = driver.analysis_seconds();
  start = MPI_Wtime();
  driver.run(cycles);
  const double seconds = world.reduced((MPI_Wtime() - start) / double(cycles), Reduction::maximum);
  const double analysis = world.reduced(
      (driver.analysis_seconds() - analysed_before) / double(cycles), Reduction::maximum);

  Summary summary{{"ranks", Index{world.size()}},
                  {"threads", Index{groups.threads()}},
                  {"values", state.layout.global_size()},
                  {"members", Index{groups.members()}},
                  {"seconds.cycle", seconds},
                  {"seconds.analysis", analysis},
                  {"seconds.first_cycle", first}};
  std::string table = fmt::format(
      "{} values × {} members on {} ranks of {} threads; for each cycle and rank:\n"
      "phase      least (s)  mean (s)  most (s)  most bytes sent\n",
      state.layout.global_size(), groups.members(), world.size(), groups.threads());
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    const std::string key = fmt::format("phases.{}", phase_names[phase]);
    const double spent = state.profile.seconds[phase] - before.seconds[phase];
    const auto sent = double(state.profile.bytes_sent[phase] - before.bytes_sent[phase]);
    const auto times = add_extremes(world, key + ".seconds", spent / double(cycles), summary);
    const auto bytes = add_extremes(world, key + ".bytes_sent", sent / double(cycles), summary);
    table += fmt::format("{:<10} {:9.4f} {:9.4f} {:9.4f} {:16.0f}\n", phase_names[phase], times[0],
                         times[1], times[2], bytes[2]);
  }
  const auto planning = std::reduce(before.bytes_sent.begin(), before.bytes_sent.end());
  add_extremes(world, "first_cycle_bytes_sent", double(planning), summary);
  const double memory = add_extremes(world, "peak_bytes", peak_memory(), summary)[2];
  add_problem(config, summary);
  output.publish(summary);
  if (!world.root()) return;
  context.log(Severity::information,
              fmt::format("{}cycle {:.4f} s, its analysis {:.4f} s, first cycle {:.4f} s, "
                          "peak memory {:.1f} MB",
                          table, seconds, analysis, first, memory / 1e6));
}

}  // namespace covey
