#include "drivers/twin/experiment.hpp"

#include "drivers/twin/sampling.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/settings/parallel.hpp"

namespace covey {

namespace {

std::unique_ptr<TwinModel> make_within_memory(const TaskGroups& groups, const Config& config,
                                              const TwinSettings& settings) {
  constexpr double model_arrays = 24;
  const double points = double(config.integer("model.size"));
  const double observations = points / double(config.integer("twin.observe_every"));
  const double rows = (points + observations) / groups.filter().size();
  const double values = model_arrays * points / groups.model().size() + 4 * double(settings.cycles);
  require_memory(groups.filter(),
                 rows * bytes_for_each_row(settings.driver.pipeline) + sizeof(double) * values);
  return find_model(config).make(groups.model().handle(), config);
}

}  // namespace

Experiment::Experiment(const Communicator& ranks, Config complete, const Logger& log,
                       const std::string& checkpoint)
    : config(std::move(complete)),
      groups(make_task_groups(ranks.handle(), config)),
      settings(read_twin_settings(config, checkpoint, ranks.root() ? log : Logger())),
      model(make_within_memory(groups, config, settings)),
      state(groups, with_parameters(gather_blocks(model->fields()), settings.driver.pipeline),
            model->geometry()),
      arrays(state, gather_blocks(model->fields()), log),
      hooks{.fill_static = [this](int number) { model->initialize(groups.members() + number); },
            .alike = true},
      driver(state, settings.driver, log) {
  driver.wiring = {&forecaster, &truth, {&recorder}};
  // Now, while the model still has its own parameters and not a member's.
  driver.fill_statics();
}

void Experiment::start() {
  truth.initialize();
  sample_ensemble(config, truth.subdomain(), *model, arrays);
  arrays.for_each_member(Access::update, [&](int member) { model->draw_parameters(member); });
}

}  // namespace covey
