#include "drivers/twin/experiment.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "drivers/twin/point_values.hpp"
#include "drivers/twin/sampling.hpp"
#include "framework/base/suggest.hpp"
#include "framework/diagnostics/innovations.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {
namespace {

ModelEntry find_model(const Config& config) {
  const std::string wanted = config.text("model.name");
  std::vector<std::string> names;
  for (const auto& [name, entry] : builtin_models()) {
    if (name == wanted) return entry;
    names.push_back(name);
  }
  config.reject("model.name", expected_one_of(wanted, names));
}

std::unique_ptr<TwinModel> make_within_memory(const TaskGroups& groups, const Config& config) {
  constexpr double model_arrays = 24;
  const double points = double(config.integer("model.size"));
  const double observations = points / double(config.integer("twin.observe_every"));
  const double values =
      (points + observations) * Update::states_held(config) / groups.filter().size() +
      model_arrays * points / groups.model().size() + 4 * double(config.integer("twin.cycles"));
  require_memory(groups.filter(), sizeof(double) * values);
  return find_model(config).make(groups.model().handle(), config);
}

Config of_the_truth(Config config) {
  if (config.has("twin.forcing")) config.set("model.forcing", config.value("twin.forcing"));
  config.erase("model.forcing_spread");
  return config;
}

}  // namespace

Config with_usual_values(Config config) {
  const ModelEntry model = find_model(config);
  const Config usual = model.usual(config);
  for (const std::string& key : config.keys("model.")) {
    const bool applies = usual.has(key == "model.integrator"       ? "model.time_step"
                                   : key == "model.forcing_spread" ? "model.forcing"
                                                                   : key);
    if (key != "model.name" && !applies) {
      config.reject(key, "not a key of the model " + config.text("model.name"));
    }
  }
  if (config.has("twin.forcing") && !usual.has("model.forcing")) {
    config.reject("twin.forcing", "the model " + config.text("model.name") + " has no forcing");
  }
  for (const std::string& key : usual.keys()) {
    if (!config.has(key)) config.set(key, usual.value(key));
  }
  check_window(config, config.integer("twin.steps_per_cycle"), "twin.steps_per_cycle");
  refuse_file_keys(config);
  for (const std::string& key : config.keys("checkpoint.")) {
    config.reject(key, "this is for coupled models; set twin.checkpoint_every");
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
      truth(find_model(config).make(groups.model().handle(), of_the_truth(config))),
      cycle(groups, model->fields(), model->geometry(), config, builtin_filters(), log),
      diagnostics(groups.filter(), config, cycle.layout().grids()[0].nx, block_first(),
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
  for (Index row = 0; row < std::ssize(block_truth()); ++row) {
    if ((block_first() + row) % every == offset) observed_rows_.push_back(row);
  }
  network_.name = "truth";
  network_.assimilate = config.flag("twin.assimilate");
  network_.observe = std::move(selection);
  cycle.fill_statics([&](int number) { model->initialize(groups.members() + number); });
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
  cycle.for_each_member(Access::update, [&](int member) { model->draw_parameters(member); });
}

std::vector<double> Experiment::parameter(const FieldRows& field) const {
  std::vector<double> members(groups.members());
  for (int k = 0; cycle.layout().rows_of(field).size() > 0 && k < groups.members(); ++k) {
    members[k] = cycle.ensemble().member(k)[field.first_row];
  }
  groups.filter().reduce(members, Reduction::sum);
  return members;
}

void Experiment::observe_truth(Index earlier) {
  ObservationSet set = network_;
  set.values.resize(set.ids.size());
  if (noisy_ && !set.ids.empty()) {
    Random(seed_, "observation noise", cycles_done).fill_normal(earlier, set.ids[0], set.values);
  }
  const std::span<const double> state = truth->state();
  const Index first = cycle.layout().grids()[0].x.first;
  const std::vector<Index>& points = std::get<Selection>(set.observe).indices;
  for (std::size_t o = 0; o < points.size(); ++o) {
    set.values[o] = state[points[o] - first] + set.errors[o] * set.values[o];
  }
  std::vector<ObservationSet> sets;
  sets.push_back(std::move(set));
  const Stopwatch watch;
  cycle.observe(std::move(sets));
  analysis_seconds += watch.seconds();
}

void Experiment::forecast(Index from, Index to) {
  truth->advance(TwinModel::truth, from, to);
  dynamics.forecast(from, to, [&](Index begin, Index end) {
    cycle.for_each_member(Access::update, [&](int member) { model->advance(member, begin, end); });
  });
}

void Experiment::step() {
  Update& update = cycle.update();
  const Index end = (cycles_done + 1) * steps_;
  for (Index now = end - steps_; now < end;) {
    const Index next = (now / observation_steps_ + 1) * observation_steps_;
    const Index to = update.increment_pending() ? now + 1 : next;
    forecast(now, to);
    if (to == next) observe_truth((end - to) / observation_steps_);
    update.add_increment(cycle.ensemble());
    now = to;
  }
  diagnostics.add_forecast(block_states(), block_truth());
  record_singular_values("singular_values_forecast");
  if (diagnostics.wants("singular-values") && config.has("dynamics.factorize_every")) {
    diagnostics.record().series["svd_error"].push_back(dynamics.svd_error());
  }
  const Stopwatch watch;
  observations_used += cycle.analyse(cycles_done);
  if (network_.assimilate) dynamics.after_analysis(end);
  analysis_seconds += watch.seconds();
  diagnostics.add_analysis(block_states(), block_truth());
  if (diagnostics.wants("observed")) diagnostics.add_observed(observed_rows_, block_truth());
  record_singular_values("singular_values_analysis");
  record_methods();
  update.add_increment(cycle.ensemble());
  ++cycles_done;
}

void Experiment::record_methods() {
  auto& series = diagnostics.record().series;
  if (network_.assimilate) {
    cycle.innovations().reset();
    cycle.review(residuals_);
  }
  if (residuals_) {
    for (const auto& [set, statistics] : cycle.innovations().statistics()) {
      for (const auto& [name, value] : statistics) {
        if (name.starts_with("innovation.") || name.ends_with("_error")) continue;
        std::string variable = name;
        std::ranges::replace(variable, '.', '_');
        series[variable].push_back(value);
      }
    }
  }
  for (const FieldRows& field : std::span(cycle.layout().fields()).subspan(1)) {
    std::vector<double> members = parameter(field);
    const Moments moments = centre(members, 1);
    series["parameter_" + field.name].push_back(moments.mean);
    series["parameter_" + field.name + "_spread"].push_back(moments.spread);
  }
  if (const Ensemble* factors = cycle.update().inflation().factors()) {
    const auto own = factors->member(0).first(block_truth().size());
    series["inflation_mean"].push_back(reproducible_sums(groups.filter(), own)[0] /
                                       double(cycle.layout().grids()[0].nx));
  }
  if (Smoother* smoother = cycle.update().smoother()) {
    const int oldest = int(smoother->cycles().size()) - 1;
    for (int age = oldest; age > 0; --age) {
      std::ranges::copy(past_truths.member(age - 1), past_truths.member(age).begin());
    }
    std::ranges::copy(block_truth(), past_truths.member(0).begin());
    diagnostics.add_smoothed(smoother->past(oldest).view(0, std::ssize(block_truth())),
                             past_truths.member(oldest));
  }
}

void Experiment::record_singular_values(const std::string& name) {
  if (!diagnostics.wants("singular-values")) return;
  std::ranges::copy(dynamics.singular_values(),
                    std::back_inserter(diagnostics.record().spectra[name]));
}

Scores Experiment::scores() const {
  Scores scores = diagnostics.scores();
  if (!network_.assimilate || config.text("filter.method") == "enoi") scores["diverged"] = 0;
  for (const std::string kind : {"desroziers.observation", "desroziers.forecast"}) {
    const auto variance = scores.find(kind + "_variance");
    if (variance == scores.end() || variance->second < 0) continue;
    scores[kind + "_error"] = std::sqrt(variance->second);
  }
  if (const std::vector<double> rates = dynamics.growth_rates(); !rates.empty()) {
    scores["growth.largest"] = std::ranges::max(rates);
    scores["growth.sum"] = std::accumulate(rates.begin(), rates.end(), 0.0);
  }
  return scores;
}

}  // namespace covey
