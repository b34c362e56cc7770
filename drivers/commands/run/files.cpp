#include "drivers/commands/run/files.hpp"

#include <fmt/core.h>

#include <numeric>

#include "framework/config/schema.hpp"
#include "framework/state/state_file.hpp"

namespace covey {
namespace {

using Mode = NetcdfFile::Mode;

void on_root(const Experiment& experiment, const std::function<void()>& work) {
  experiment.groups.filter().together([&] {
    if (experiment.groups.filter().root()) work();
  });
}

/// Writes consecutive points from the global index `first`, after the `leading` dimensions.
void write_points(NetcdfFile& file, const NetcdfVariable& variable, const Slab& leading,
                  const Grid& grid, Index first, std::span<const double> values) {
  while (!values.empty()) {
    const Index columns = std::min(grid.nx - first % grid.nx, std::ssize(values));
    const Index rows = columns == grid.nx ? std::ssize(values) / columns : 1;
    Slab slab = leading;
    if (grid.ny > 1) {
      slab.start.push_back(first / grid.nx);
      slab.count.push_back(rows);
    }
    slab.start.push_back(first % grid.nx);
    slab.count.push_back(columns);
    file.write(variable, slab, values.first(rows * columns));
    values = values.subspan(rows * columns);
    first += rows * columns;
  }
}

/// The totals are divided by `cycles` where a mean says more than a sum.
void add_record(NetcdfFile& file, const Experiment& experiment, double cycles) {
  const Record& record = experiment.recorder.diagnostics.record();
  std::vector<double> numbers(experiment.recorder.cycles_done);
  std::iota(numbers.begin(), numbers.end(), 1.0);
  file.define_dimension("cycle", experiment.recorder.cycles_done);
  file.write(file.define_variable("cycle", Storage::i64, {"cycle"}), numbers);
  for (const auto& [name, values] : record.series) {
    file.write(file.define_variable(name, Storage::f64, {"cycle"}), values);
  }
  const std::vector<double> rates = experiment.driver.dynamics().growth_rates();
  if (!record.spectra.empty() || !rates.empty()) {
    file.define_dimension("direction", experiment.groups.members() - 1);
  }
  for (const auto& [name, values] : record.spectra) {
    file.write(file.define_variable(name, Storage::f64, {"cycle", "direction"}), values);
  }
  if (!rates.empty()) {
    file.write(file.define_variable("growth_rates", Storage::f64, {"direction"}), rates);
  }
  if (record.totals.contains("rank_of_truth")) {
    file.define_dimension("rank", experiment.groups.members() + 1);
  }
  for (auto [name, values] : record.totals) {
    const bool spectrum = name == "spectrum";
    if (spectrum) file.define_dimension("mode", std::ssize(values));
    for (double& value : values) value /= spectrum ? cycles : 1;
    file.write(file.define_variable(name, Storage::f64, {spectrum ? "mode" : "rank"}), values);
  }
}

void require_same_experiment(const Config& now, const Config& before, const std::string& path) {
  const auto may_differ = [&](const std::string& key) {
    return key.starts_with("parallel.") || key.starts_with("output.") || key == "twin.cycles" ||
           key == "twin.restart" || key == "twin.checkpoint_every" ||
           (key == "twin.burn_in" && now.texts("diagnostics.include").empty());
  };
  const auto spelled = [](const Config& config, const std::string& key) {
    return config.has(key) || Schema::of(config).find(key)->fallback ? to_toml(config.value(key))
                                                                     : "none";
  };
  for (const Config* config : {&now, &before}) {
    for (const std::string& key : config->keys()) {
      const auto bare = [&](const Config& from) {
        const std::string text = spelled(from, key);
        return text.starts_with('[') ? text.substr(1, text.size() - 2) : text;
      };
      if (may_differ(key) || bare(now) == bare(before)) continue;
      now.reject(key, fmt::format("expected {}, as in {}", spelled(before, key), path));
    }
  }
}

}  // namespace

void write_ensemble(const Experiment& experiment, const std::string& path) {
  const Ensemble& ensemble = experiment.state.ensemble;
  const Layout& layout = experiment.state.layout;
  const Grid& grid = layout.grids()[0];
  std::map<std::string, std::vector<double>> parameters;
  for (const FieldRows& field : std::span(layout.fields()).subspan(1)) {
    parameters[field.name] = parameter_members(experiment.state, field);
  }
  on_root(experiment, [&] {
    NetcdfFile file(path, Mode::create);
    file.stamp(experiment.config.to_toml());
    file.define_dimension("member", ensemble.members());
    std::vector<std::string> axes;
    for (const auto& [name, size] : {std::pair("y", grid.ny), std::pair("x", grid.nx)}) {
      if (size == 1) continue;
      std::vector<double> coordinates(size);
      std::iota(coordinates.begin(), coordinates.end(), 0.0);
      file.define_dimension(axes.emplace_back(name), size);
      file.write(file.define_variable(name, Storage::f64, {name}), coordinates);
    }
    file.define_variable("truth", Storage::f64, axes);
    axes.insert(axes.begin(), "member");
    file.define_variable("state", Storage::f64, axes);
    for (const auto& [name, members] : parameters) {
      file.write(file.define_variable(name, Storage::f64, {"member"}), members);
    }
    file.close();
  });
  const Communicator& ranks = experiment.groups.filter();
  const Index first = experiment.truth.block_first();
  const Index rows = std::ssize(experiment.truth.block());
  for (int turn = 0; turn < ranks.size(); ++turn) {
    ranks.together([&] {
      if (turn != ranks.rank() || rows == 0) return;
      NetcdfFile file(path, Mode::update);
      write_points(file, file.variable("truth"), {}, grid, first, experiment.truth.block());
      const NetcdfVariable state = file.variable("state");
      for (Index k = 0; k < ensemble.members(); ++k)
        write_points(file, state, {{k}, {1}}, grid, first, ensemble.member(k).first(rows));
      file.close();
    });
  }
}

void write_diagnostics(const Experiment& experiment, const std::string& path) {
  on_root(experiment, [&] {
    NetcdfFile file(path, Mode::create);
    file.stamp(experiment.config.to_toml());
    add_record(file, experiment,
               double(experiment.settings.cycles - experiment.settings.diagnostics.burn_in));
    file.close();
  });
}

void TwinCheckpoints::write(StateFile& states, const Position& position) {
  const Experiment& experiment = experiment_;
  Ensemble truth(experiment.state.layout.rows(), 1);
  std::ranges::copy(experiment.truth.block(), truth.member(0).begin());
  states.write("truth", "", truth);
  if (experiment.recorder.past_truths.members() > 1)
    states.write("past_truth", "age", experiment.recorder.past_truths);
  states.edit([&](NetcdfFile& file) {
    add_record(file, experiment, 1);
    if (const std::vector<double>& saved = position.dynamics; !saved.empty()) {
      file.define_dimension("dynamics", std::ssize(saved));
      file.write(file.define_variable("dynamics", Storage::f64, {"dynamics"}), saved);
    }
    file.set_attribute({}, "observations_used",
                       std::array{double(experiment.recorder.observations_used)});
  });
}

Config with_first_burn_in(const Communicator& ranks, Config config) {
  if (!config.has("twin.restart") || config.has("twin.burn_in")) return config;
  if (config.texts("diagnostics.include").empty()) return config;
  ranks.together([&] {
    const std::string path = config.text("twin.restart");
    const Config first =
        Schema::of(config).parse(NetcdfFile(path).text_attribute({}, "covey_configuration"), path);
    if (first.has("twin.burn_in")) config.set("twin.burn_in", first.value("twin.burn_in"));
  });
  return config;
}

Position TwinCheckpoints::read(const std::string& path) {
  Experiment& experiment = experiment_;
  std::vector<double> dynamics;
  experiment.groups.filter().together([&] {
    const NetcdfFile file(path);
    const std::vector<double> used = file.number_attribute({}, "observations_used");
    if (used.empty()) file.fail("expected a checkpoint of `covey run`");
    require_same_experiment(
        experiment.config,
        Schema::of(experiment.config).parse(file.text_attribute({}, "covey_configuration"), path),
        path);
    experiment.recorder.observations_used = Index(used[0]);
    experiment.recorder.cycles_done = file.variable("cycle").size();
    if (experiment.recorder.cycles_done > experiment.settings.cycles) {
      experiment.config.reject("twin.cycles", fmt::format("expected at least the {} of {}",
                                                          experiment.recorder.cycles_done, path));
    }
    Record& record = experiment.recorder.diagnostics.record();
    for (const NetcdfVariable& variable : file.variables()) {
      if (variable.dimensions.empty() || variable.name == "cycle") continue;
      const std::string& along = variable.dimensions[0].name;
      if (along == "cycle") {
        (variable.dimensions.size() == 1 ? record.series : record.spectra)[variable.name] =
            file.read(variable);
      } else if (along == "rank" || along == "mode") {
        record.totals[variable.name] = file.read(variable);
      } else if (along == "dynamics") {
        dynamics = file.read(variable);
      }
    }
    const std::span<double> truth = experiment.truth.subdomain();
    file.read(file.variable("truth"), {{experiment.truth.subdomain_first()}, {std::ssize(truth)}},
              truth);
  });
  if (Ensemble& past = experiment.recorder.past_truths; past.members() > 1) {
    StateFile(ranks_, experiment.state.layout, path).read("past_truth", past);
  }
  const Index step = experiment.recorder.cycles_done * experiment.settings.steps();
  experiment.truth.set_step(step);
  return {step, dynamics};
}

}  // namespace covey
