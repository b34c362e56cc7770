#include "drivers/twin/truth.hpp"

#include <utility>

namespace covey {

namespace {

/// The truth is the model with a forcing or a viscosity of its own, which is known.
Config of_the_truth(Config config) {
  for (const std::string name : {"forcing", "viscosity"}) {
    if (config.has("twin." + name)) config.set("model." + name, config.value("twin." + name));
  }
  config.erase("model.forcing_spread");
  return config;
}

}  // namespace

Truth::Truth(const State& state, const Config& config, const Schedule& schedule)
    : grid_(state.layout.grids()[0]),
      field_(state.layout.fields()[0]),
      schedule_(schedule),
      model_(find_model(config).make(state.groups.model().handle(), of_the_truth(config))),
      seed_(config.integer("seed")),
      noisy_(config.flag("twin.observation_noise")),
      errors_(config, "twin.observation_error"),
      moving_(config.has("twin.moving_observations")),
      network_{.name = "truth", .assimilate = config.flag("twin.assimilate")} {
  if (moving_) {
    count_ = config.integer("twin.moving_observations");
    return;
  }
  const Index every = config.integer("twin.observe_every");
  const Index offset = config.integer("twin.observe_offset") % every;
  count_ = (global_size() - offset + every - 1) / every;
  place_network(count_ * every, offset);
}

void Truth::place_network(Index span, Index shift) {
  const Range own{subdomain_first(), subdomain_first() + std::ssize(subdomain())};
  const Range in_block{block_first(), block_first() + grid_.points()};
  Selection selection{.field = field_.name};
  network_.ids.clear();
  network_.errors.clear();
  observed_rows_.clear();
  for (Index id = 0; id < count_; ++id) {
    const Index point = shift + span / count_ * id + span % count_ * id / count_;
    if (in_block.contains(point))
      observed_rows_.push_back(field_.level(0).row(point - in_block.begin));
    if (!own.contains(point)) continue;
    selection.indices.push_back(point);
    network_.ids.push_back(id);
    network_.errors.push_back(errors_[point]);
  }
  network_.observe = std::move(selection);
}

ObservationFeed::Sets Truth::sets(Index step) {
  model_->advance(TwinModel::truth, std::exchange(step_, step), step);
  const Index cycle = (step - 1) / schedule_.analysis_interval;
  // How many observation times before the analysis this one is.
  const Index earlier =
      ((cycle + 1) * schedule_.analysis_interval - step) / schedule_.observation_interval;
  if (moving_) {
    const double draw = Random(seed_, "observed points", cycle).uniform(earlier, 0);
    const Index spacing = global_size() / count_;
    place_network(global_size(), Index(draw * double(spacing)));
  }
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
