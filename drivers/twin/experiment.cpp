#include "drivers/twin/experiment.hpp"

#include <fmt/core.h>

#include <numeric>

#include "drivers/twin/point_values.hpp"
#include "drivers/twin/sampling.hpp"
#include "framework/base/suggest.hpp"
#include "framework/parallel/memory.hpp"

namespace covey {
namespace {

ModelEntry find_model(const Config& config) {
  const std::string wanted = config.text("model.name");
  std::vector<std::string> names;
  std::string list;
  for (const auto& [name, entry] : builtin_models()) {
    if (name == wanted) return entry;
    names.push_back(name);
    list += (list.empty() ? "" : ", ") + name;
  }
  config.reject("model.name", "expected one of " + list + suggestion(wanted, names));
}

std::unique_ptr<TwinModel> make_within_memory(const TaskGroups& groups, const Config& config) {
  constexpr double model_arrays = 24;
  const double points = double(config.integer("model.size"));
  const double observations = points / double(config.integer("twin.observe_every"));
  const double values = (points + observations) * groups.members() / groups.filter().size() +
                        model_arrays * points / groups.model().size() +
                        4 * double(config.integer("twin.cycles"));
  require_memory(groups.filter(), sizeof(double) * values);
  return find_model(config).make(groups.model().handle(), config);
}

}  // namespace

Config with_usual_values(Config config) {
  const ModelEntry model = find_model(config);
  const Config usual = model.usual(config);
  for (const std::string& key : config.keys("model.")) {
    const bool applies = usual.has(key == "model.integrator" ? "model.time_step" : key);
    if (key != "model.name" && !applies) {
      config.reject(key, "not a key of the model " + config.text("model.name"));
    }
  }
  for (const std::string& key : usual.keys()) {
    if (!config.has(key)) config.set(key, usual.value(key));
  }
  const Index cycles = config.integer("twin.cycles");
  if (!config.has("twin.burn_in"))
    config.set("twin.burn_in", Index(model.burn_in * double(cycles)));
  if (config.integer("twin.burn_in") >= cycles) {
    config.reject("twin.burn_in", fmt::format("expected fewer than the {} cycles", cycles));
  }
  if (config.has("dynamics.factorize_every") &&
      config.integer("twin.steps_per_cycle") % config.integer("dynamics.factorize_every") != 0) {
    config.reject("dynamics.factorize_every", "expected a divisor of twin.steps_per_cycle");
  }
  return config;
}

Experiment::Experiment(const Communicator& ranks, Config complete, const Logger& log)
    : config(std::move(complete)),
      groups(ranks.handle(), config),
      model(make_within_memory(groups, config)),
      truth(find_model(config).make(groups.model().handle(), config)),
      cycle(groups, model->fields(), model->geometry(), config, builtin_filters(), log),
      diagnostics(groups.filter(), config, cycle.layout().global_size(), block_first(),
                  config.integer("twin.burn_in")) {
  const PointValues errors(config, "twin.observation_error");
  const Index every = config.integer("twin.observe_every");
  const Index offset = config.integer("twin.observe_offset") % every;
  const Axis& x = cycle.layout().grids()[0].x;
  Selection selection{.field = cycle.layout().fields()[0].name};
  for (Index point = x.first; point < x.first + x.size; ++point) {
    if (point % every != offset) continue;
    selection.indices.push_back(point);
    network_.ids.push_back(point / every);
    network_.errors.push_back(errors[point]);
  }
  for (Index row = 0; row < cycle.layout().rows(); ++row) {
    if ((block_first() + row) % every == offset) observed_rows_.push_back(row);
  }
  network_.name = "truth";
  network_.assimilate = config.flag("twin.assimilate");
  network_.observe = std::move(selection);
}

std::span<double> Experiment::block_truth() const {
  const Range owned = cycle.layout().grids()[0].owned;
  return truth->state().subspan(owned.begin, owned.size());
}

Index Experiment::block_first() const {
  const Grid& grid = cycle.layout().grids()[0];
  return grid.x.first + grid.owned.begin;
}

void Experiment::start() {
  truth->initialize(TwinModel::truth);
  sample_ensemble(config, truth->state(), *model, cycle);
}

ObservationSet Experiment::observe_truth() const {
  ObservationSet set = network_;
  set.values.resize(set.ids.size());
  if (noisy_ && !set.ids.empty()) {
    Random(seed_, "observation noise", cycles_done).fill_normal(0, set.ids[0], set.values);
  }
  const std::span<const double> state = truth->state();
  const Index first = cycle.layout().grids()[0].x.first;
  const std::vector<Index>& points = std::get<Selection>(set.observe).indices;
  for (std::size_t o = 0; o < points.size(); ++o) {
    set.values[o] = state[points[o] - first] + set.errors[o] * set.values[o];
  }
  return set;
}

void Experiment::step() {
  const Index now = cycles_done * steps_;
  truth->advance(TwinModel::truth, now, now + steps_);
  dynamics.forecast(now, now + steps_, [&](Index from, Index to) {
    cycle.for_each_member(Access::update, [&](int member) { model->advance(member, from, to); });
  });
  diagnostics.add_forecast(cycle.ensemble(), block_truth());
  record_singular_values("singular_values_forecast");
  if (diagnostics.wants("singular-values") && config.has("dynamics.factorize_every")) {
    diagnostics.record().series["svd_error"].push_back(dynamics.svd_error());
  }
  std::vector<ObservationSet> sets;
  sets.push_back(observe_truth());
  const Stopwatch watch;
  cycle.observe(std::move(sets));
  observations_used += cycle.analyse(cycles_done);
  if (network_.assimilate) dynamics.after_analysis(now + steps_);
  analysis_seconds += watch.seconds();
  diagnostics.add_analysis(cycle.ensemble(), block_truth());
  if (diagnostics.wants("observed")) diagnostics.add_observed(observed_rows_, block_truth());
  record_singular_values("singular_values_analysis");
  ++cycles_done;
}

void Experiment::record_singular_values(const std::string& name) {
  if (!diagnostics.wants("singular-values")) return;
  std::ranges::copy(dynamics.singular_values(),
                    std::back_inserter(diagnostics.record().spectra[name]));
}

Scores Experiment::scores() const {
  Scores scores = diagnostics.scores();
  if (!network_.assimilate) scores["diverged"] = 0;
  if (const std::vector<double> rates = dynamics.growth_rates(); !rates.empty()) {
    scores["growth.largest"] = std::ranges::max(rates);
    scores["growth.sum"] = std::accumulate(rates.begin(), rates.end(), 0.0);
  }
  return scores;
}

}  // namespace covey
