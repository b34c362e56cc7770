#include "drivers/commands/reproduce/study.hpp"

#include <cmath>

#include "drivers/twin/experiment.hpp"
#include "drivers/twin/keys.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/output/whole_file.hpp"

namespace covey {
namespace {

void silent(Severity /*severity*/, std::string_view /*message*/) {}

Moments moments_at(const Ensemble& ensemble, Index row) {
  Doubles members(ensemble.members());
  for (int k = 0; k < ensemble.members(); ++k) members[k] = ensemble.member(k)[row];
  return centre(members, 1);
}

/// Records the error and the spread of each analysis at one point.
class PointRecorder : public Recorder {
 public:
  PointRecorder(std::span<const double> truth, Index point, Trace& trace)
      : truth_(truth), point_(point), trace_(trace) {}

  void after_analysis(const AnalysisView& view) override {
    const Moments moments = moments_at(view.state.ensemble, point_);
    trace_["error"].push_back(moments.mean - truth_[point_]);
    trace_["deviation"].push_back(moments.spread);
  }

 private:
  std::span<const double> truth_;
  Index point_;
  Trace& trace_;
};

Trace trace_alone(Config config) {
  config.set("parallel.threads", Index{1});
  Experiment experiment(Communicator(MPI_COMM_SELF), with_usual_values(config), silent);
  const Ensemble& ensemble = experiment.state.ensemble;
  const std::span<const double> truth = experiment.truth.block();
  Trace trace;
  PointRecorder at_point(truth, experiment.settings.diagnostics.point, trace);
  experiment.driver.wiring.recorders.push_back(&at_point);
  try {
    experiment.start();
    experiment.run();
  } catch (const DivergenceError&) {
    return {};
  }
  const Record& record = experiment.recorder.diagnostics.record();
  for (const Trace* part : {&record.series, &record.spectra, &record.totals}) {
    trace.insert(part->begin(), part->end());
  }
  for (const auto& [name, score] : experiment.scores()) trace.insert({name, {score}});
  trace["growth_rates"] = experiment.driver.dynamics().growth_rates();
  trace["truth"].assign(truth.begin(), truth.end());
  for (Index row = 0; row < ensemble.rows(); ++row) {
    trace["mean"].push_back(moments_at(ensemble, row).mean);
  }
  return trace;
}

void broadcast(const Communicator& world, Trace& trace, int root) {
  std::vector<std::pair<std::string, Doubles>> entries(trace.begin(), trace.end());
  entries.resize(world.reduced(std::ssize(entries), Reduction::maximum));
  for (auto& [name, values] : entries) {
    world.broadcast(name, root);
    world.broadcast(values, root);
  }
  trace = Trace(entries.begin(), entries.end());
}

}  // namespace

Setup::Setup(const std::string& name) {
  const std::map<std::string, std::string> files{
#include "setups.inc"
  };
  config_ = sweep_schema().parse(files.at(name), name + ".toml");
}

Setup Setup::with(const Texts& assignments) const {
  Setup changed = *this;
  for (const std::string& assignment : assignments) {
    changed.config_.erase("sweep." + assignment.substr(0, assignment.find('=')));
    changed.config_.assign(assignment);
  }
  return changed;
}

Setup Setup::with_seeds(int count) const {
  Setup changed = *this;
  changed.config_.set("sweep.seed", sequence(count));
  return changed;
}

Runs Runs::where(const std::string& key, double value) const {
  Runs chosen;
  for (const SweepRun& run : runs) {
    if (run.config.number(key) == value) chosen.runs.push_back(run);
  }
  return chosen;
}

Sample Runs::of(const std::string& score, const std::string& by, double limit) const {
  Sample sample;
  for (const SweepRun& run : runs) {
    const bool kept = run.scores.contains(by) && run.scores.at(by) <= limit;
    sample.values.push_back(kept ? run.scores.at(score) : NAN);
  }
  return sample;
}

ScoreGrid Runs::grid(const std::string& title, const std::string& x_key, const Doubles& x,
                     const std::string& y_key, const Doubles& y) const {
  ScoreGrid grid{title, x_key, x, y_key, y};
  for (const double y_value : y) {
    const Runs row = where(y_key, y_value);
    grid.rows.emplace_back();
    for (const double x_value : x) {
      grid.rows.back().push_back(row.where(x_key, x_value).of("rmse.analysis").mean_of_all());
    }
  }
  return grid;
}

Doubles sequence(std::size_t size, double first, double step) {
  Doubles values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = first + step * double(i);
  return values;
}

Runs Study::sweep(const std::string& name, const Setup& setup) const {
  std::string directory = directory_ + "/";
  for (const unsigned char letter : name) {
    const bool plain = std::isalnum(letter) != 0 || letter == '.';
    if (plain || directory.back() != '_') directory += plain ? char(std::tolower(letter)) : '_';
  }
  Config config = setup.config();
  config.set("output.directory", directory);
  Runs runs{covey::sweep({context_.world, silent, Stopwatch()}, config)};
  context_.world.together([&] {
    if (context_.world.root()) write_whole(directory + "/setup.toml", setup.config().to_toml());
  });
  return runs;
}

std::vector<Trace> Study::trace(const Setup& setup) const {
  const Communicator& world = context_.world;
  const Doubles seeds = setup.swept("seed");
  std::vector<Trace> traces(seeds.size());
  world.together([&] {
    Config config = setup.config();
    for (std::size_t run = world.rank(); run < seeds.size(); run += world.size()) {
      config.set("seed", seeds[run]);
      traces[run] = trace_alone(config);
    }
  });
  for (int run = 0; Trace & trace : traces) broadcast(world, trace, run++ % world.size());
  return traces;
}

}  // namespace covey
