#include <fmt/core.h>

#include "drivers/commands/run/files.hpp"
#include "drivers/commands/run/run.hpp"
#include "drivers/common/progress.hpp"
#include "framework/base/stop_signal.hpp"
#include "framework/output/directory.hpp"
#include "framework/settings/output.hpp"

namespace covey {
namespace {

class ProgressRecorder : public Recorder {
 public:
  ProgressRecorder(const Context& context, Index done, Index cycles)
      : progress_(context, "cycles", done, cycles), done_(done) {}
  void after_analysis(const AnalysisView& /*view*/) override { progress_.show(++done_); }

 private:
  Progress progress_;
  Index done_;
};

void run_cycles(const Context& context, Experiment& experiment) {
  const Index& done = experiment.recorder.cycles_done;
  ProgressRecorder progress(context, done, experiment.settings.cycles);
  Driver& driver = experiment.driver;
  driver.wiring.recorders.push_back(&progress);
  try {
    experiment.run();
  } catch (const DivergenceError& error) {
    throw DivergenceError(fmt::format("cycle {}: {}", done + 1, error.what()));
  }
  driver.wiring.recorders.pop_back();
  const Schedule& schedule = experiment.settings.driver.schedule;
  const Index every = schedule.checkpoint_interval;
  if (!driver.stopped() && every > 0 && driver.step() % every != 0)
    driver.save(schedule.checkpoint_file);
}

Summary summarize(const Context& context, const Experiment& experiment, const Scores& scores) {
  const Communicator& world = context.world;
  Summary summary{{"members", Index{experiment.groups.members()}},
                  {"ranks", Index{world.size()}},
                  {"groups", Index{experiment.groups.groups()}},
                  {"cycles", experiment.settings.cycles}};
  for (const auto& [name, value] : scores) {
    summary.emplace_back(name, name == "diverged" ? Config::Value(value != 0) : value);
  }
  const Index offered = experiment.truth.observations();
  summary.emplace_back("observations.used", experiment.recorder.observations_used);
  summary.emplace_back("observations.rejected", offered * experiment.settings.cycles -
                                                    experiment.recorder.observations_used);
  auto seconds = experiment.state.profile.seconds;
  world.reduce(seconds, Reduction::maximum);
  for (std::size_t phase = 0; phase < seconds.size(); ++phase) {
    summary.emplace_back(fmt::format("seconds.{}", phase_names[phase]), seconds[phase]);
  }
  summary.emplace_back("seconds.analysis",
                       world.reduced(experiment.driver.analysis_seconds(), Reduction::maximum));
  summary.emplace_back("seconds.total", context.clock.seconds());
  return summary;
}

void report(const Context& context, const Config& config, const Scores& scores) {
  std::string text = fmt::format("means over cycles {} to {}\n{:<8}{:>10}{:>10}",
                                 config.integer("twin.burn_in") + 1, config.integer("twin.cycles"),
                                 "", "forecast", "analysis");
  text += fmt::format("\nRMSE    {:10.4f}{:10.4f}\nspread  {:10.4f}{:10.4f}",
                      scores.at("rmse.forecast"), scores.at("rmse.analysis"),
                      scores.at("spread.forecast"), scores.at("spread.analysis"));
  for (const auto& [name, value] : scores) {
    if (name.ends_with(".forecast") || name.ends_with(".analysis") || name == "diverged") continue;
    text += fmt::format("\n{:<32}{:10.4f}", name, value);
  }
  context.log(Severity::information,
              fmt::format("{}\n{:.2f} s; results in {}", text, context.clock.seconds(),
                          config.text("output.directory")));
  if (scores.at("diverged") != 0) {
    context.log(Severity::warning,
                "the filter has diverged: its RMSE is above three times its spread; more members, "
                "inflation or localization may help");
  }
}

}  // namespace

void run_twin(const Context& context, const Config& given) {
  const Communicator& world = context.world;
  const Config config = with_usual_values(with_first_burn_in(world, given));
  const std::string checkpoint = config.text("output.directory") + "/checkpoint.nc";
  Experiment experiment(world, config, context.log, checkpoint);
  TwinCheckpoints checkpoints(experiment);
  experiment.driver.wiring.checkpoints = &checkpoints;
  OutputDirectory output(world, read_output_settings(config), {"ensemble.nc", "diagnostics.nc"},
                         {});
  if (config.has("twin.restart")) {
    experiment.driver.load(config.text("twin.restart"));
  } else {
    experiment.start();
  }
  output.open();
  if (world.root()) {
    context.log(
        Severity::information,
        fmt::format("{} of size {}, {} {} with {} members, on {} × {} ranks (groups × subdomains)",
                    config.text("model.name"), config.integer("model.size"),
                    config.has("localization.radius") ? "local" : "global",
                    config.text("filter.method"), experiment.groups.members(),
                    experiment.groups.groups(), experiment.groups.model().size()));
  }
  const StopSignals signals;
  run_cycles(context, experiment);
  if (experiment.driver.stopped()) {
    if (!world.root()) return;
    context.log(Severity::warning,
                fmt::format("stopped after cycle {}; continue with --set twin.restart={}",
                            experiment.recorder.cycles_done, checkpoint));
    return;
  }
  write_ensemble(experiment, output.staged("ensemble.nc"));
  write_diagnostics(experiment, output.staged("diagnostics.nc"));
  const Scores scores = experiment.scores();
  output.publish(summarize(context, experiment, scores));
  if (world.root()) report(context, config, scores);
}

}  // namespace covey
