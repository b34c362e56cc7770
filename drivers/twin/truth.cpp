#include "drivers/twin/truth.hpp"

#include "drivers/twin/point_values.hpp"

namespace covey {

namespace {

/// The truth is the model with a forcing of its own, which is known.
Config of_the_truth(Config config) {
  if (config.has("twin.forcing")) config.set("model.forcing", config.value("twin.forcing"));
  config.erase("model.forcing_spread");
  return config;
}

}  // namespace

Truth::Truth(const State& state, const Config& config, const Schedule& schedule)
    : grid_(state.layout.grids()[0]),
      schedule_(schedule),
      model_(find_model(config).make(state.groups.model().handle(), of_the_truth(config))),
      seed_(config.integer("seed")),
      noisy_(config.flag("twin.observation_noise")) {
  const PointValues errors(config, "twin.observation_error");
  const Index every = config.integer("twin.observe_every");
  const Index offset = config.integer("twin.observe_offset") % every;
  const FieldRows& field = state.layout.fields()[0];
  Selection selection{.field = field.name};
  for (Index point = subdomain_first(); point < subdomain_first() + std::ssize(subdomain());
       ++point) {
    if (point % every != offset) continue;
    selection.indices.push_back(point);
    network_.ids.push_back(point / every);
    network_.errors.push_back(errors[point]);
  }
  for (Index point = 0; point < grid_.points(); ++point) {
    if ((block_first() + point) % every == offset)
      observed_rows_.push_back(field.level(0).row(point));
  }
  network_.name = "truth";
  network_.assimilate = config.flag("twin.assimilate");
  network_.observe = std::move(selection);
}

ObservationFeed::Sets Truth::sets(Index step) {
  model_->advance(TwinModel::truth, std::exchange(step_, step), step);
  const Index cycle = (step - 1) / schedule_.analysis_interval;
  // How many observation times before the analysis this one is.
  const Index earlier =
      ((cycle + 1) * schedule_.analysis_interval - step) / schedule_.observation_interval;
  std::vector<Observations> all;
  Observations& set = all.emplace_back(network_);
  set.values.resize(set.ids.size());
  if (noisy_ && !set.ids.empty())
    Random(seed_, "observation noise", cycle).fill_normal(earlier, set.ids[0], set.values);
  const std::span<const double> truth = subdomain();
  const std::vector<Index>& points = std::get<Selection>(set.observe).indices;
  for (std::size_t o = 0; o < points.size(); ++o) {
    set.values[o] = truth[points[o] - subdomain_first()] + set.errors[o] * set.values[o];
  }
  return all;
}

}  // namespace covey
