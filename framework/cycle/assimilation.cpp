// The public Assimilation: it gathers what a model says of itself, and wires up a Driver.
#include "covey/assimilation.hpp"

#include <fmt/core.h>

#include "framework/base/stop_signal.hpp"
#include "framework/cycle/coupled_feed.hpp"
#include "framework/cycle/driver.hpp"
#include "framework/cycle/model_forecasters.hpp"
#include "framework/cycle/own_filters.hpp"
#include "framework/recorders/idle_warning.hpp"
#include "framework/settings/dynamics.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/member_files.hpp"
#include "framework/settings/observations.hpp"
#include "framework/settings/parallel.hpp"
#include "framework/settings/schedule.hpp"
#include "framework/settings/stages.hpp"
#include "framework/stages/smoother.hpp"

namespace covey {

struct Assimilation::Parts {
  Parts(MPI_Comm parent, Config given, FilterRegistry own_filters, Logger logger);

  /// Collective on first use. From then on the fields are fixed.
  Driver& start();
  /// The same for a model with its own time loop.
  Driver& start_own_loop();
  /// The logger on the first rank, and an empty one elsewhere.
  Logger root_log() const { return groups.filter().root() ? log : Logger(); }
  ModelForecaster& forecaster() {
    return driven ? static_cast<ModelForecaster&>(*driven) : *own_loop;
  }

  Config config;
  Logger log;
  TaskGroups groups;
  FilterRegistry filters;
  /// The pipeline's are read at the start, since C and Fortran add their filters until then.
  DriverSettings settings;
  ObservationSource source;
  ModelHooks hooks{.origin = Origin(config)};
  std::vector<Field> blocks;
  Geometry geometry;
  /// The step that the model has reached before the start.
  Index first_step = 0;
  /// The checkpoint that `run` starts from.
  std::string restart_path;

  // What the start makes.
  std::vector<StateField> fields;
  std::optional<State> state;
  std::optional<ModelArrays> arrays;
  std::optional<OwnLoopForecaster> own_loop;
  /// Only once `run` has been called.
  std::optional<DrivenForecaster> driven;
  std::optional<CoupledFeed> feed;
  IdleWarning idle_warning{log};
  CheckpointFormat checkpoints{groups.filter(), config.to_toml()};
  std::optional<Driver> driver;
};

Assimilation::Parts::Parts(MPI_Comm parent, Config given, FilterRegistry own_filters, Logger logger)
    : config(std::move(given)),
      log(std::move(logger)),
      groups(make_task_groups(parent, config)),
      filters(guard_own_filters(std::move(own_filters), groups.filter().rank())) {
  groups.filter().together([&] {
    settings.dynamics = read_dynamics_settings(config);
    settings.schedule = read_schedule(config);
    refuse_file_keys(config);
  });
  coupling_schema().warn_of_others(config, "a coupled model", root_log());
  if (!settings.schedule.checkpoint_file.empty()) catch_stop_signals();
}

Driver& Assimilation::Parts::start() {
  if (driver) return *driver;
  std::vector<ObservationFileSettings> files;
  groups.filter().together([&] {
    settings.pipeline = read_pipeline_settings(config, groups.members(), 0, filters, root_log());
    files = read_observation_settings(config);
  });
  fields = with_parameters(gather_blocks(blocks), settings.pipeline);
  state.emplace(groups, fields, geometry);
  own_loop.emplace(arrays.emplace(*state, fields, log), hooks);
  feed.emplace(groups, source, std::move(files), fields, geometry, log);
  driver.emplace(*state, settings, log);
  driver->wiring = {&*own_loop, &*feed, {&idle_warning}, &checkpoints};
  driver->set_step(first_step);
  blocks = {};
  return *driver;
}

Driver& Assimilation::Parts::start_own_loop() {
  if (groups.groups() != groups.members()) {
    config.reject("ensemble.members",
                  fmt::format("a model with its own time loop needs one group for each member, "
                              "but there are {} groups of {} ranks",
                              groups.groups(), groups.model().size()));
  }
  start().wiring.forecaster = &*own_loop;
  return *driver;
}

Assimilation::Assimilation(MPI_Comm parent, Config config, FilterRegistry filters, Logger log)
    : parts_(
          std::make_unique<Parts>(parent, std::move(config), std::move(filters), std::move(log))) {}

Assimilation::~Assimilation() = default;

MPI_Comm Assimilation::model_communicator() const { return parts_->groups.model().handle(); }
int Assimilation::group() const { return parts_->groups.group(); }
int Assimilation::members() const { return parts_->groups.members(); }
void Assimilation::set_observations(ObservationSource source) {
  parts_->source = std::move(source);
}
void Assimilation::before_analysis(Hook hook) { parts_->hooks.before = std::move(hook); }
void Assimilation::after_analysis(Hook hook) { parts_->hooks.after = std::move(hook); }
bool Assimilation::stopped() const { return parts_->driver && parts_->driver->stopped(); }

void Assimilation::set_static_ensemble(std::function<void(int number)> fill) {
  parts_->hooks.fill_static = std::move(fill);
  if (parts_->driver) parts_->driver->forget_statics();
}

void Assimilation::set_geometry(const Geometry& geometry) {
  if (parts_->driver) throw InputError("the geometry must be set before the first step");
  parts_->geometry = geometry;
}

void Assimilation::add_field(Field field) {
  if (parts_->driver) throw InputError("fields must be added before the first step");
  if (!parts_->restart_path.empty()) throw InputError("fields must be added before the restart");
  parts_->blocks.push_back(std::move(field));
}

bool Assimilation::assimilate(Index step) {
  Parts& p = *parts_;
  p.first_step = step;
  if (!p.driver && !p.settings.schedule.observes(step) && !p.settings.dynamics.due(step))
    return false;
  return p.start_own_loop().arrive(step);
}

void Assimilation::run(Model& model, Index last_step) {
  Parts& p = *parts_;
  const bool fresh = !p.driver;
  if (fresh) {
    p.groups.filter().together([&] {
      std::ranges::move(model.fields(), std::back_inserter(p.blocks));
      if (p.geometry == Geometry{}) p.geometry = model.geometry();
    });
  }
  Driver& driver = p.start();
  driver.wiring.forecaster = &p.driven.emplace(*p.arrays, p.hooks, model);
  if (fresh) p.restart_path.empty() ? p.driven->initialize() : driver.load(p.restart_path);
  driver.run(last_step);
}

void Assimilation::for_each_member(const std::function<void(int member)>& visit) {
  if (!parts_->driven) throw InputError("for_each_member needs an ensemble: call run first");
  parts_->driven->visit(visit);
}

bool Assimilation::for_each_smoothed(int lag, const Hook& visit) {
  Parts& p = *parts_;
  if (lag < 1 || lag > p.config.integer("smoother.lag")) {
    p.config.reject("smoother.lag", fmt::format("the smoother keeps no state of lag {}", lag));
  }
  if (!p.driver) return false;
  Smoother& smoother = *p.driver->pipeline().find<Smoother>();
  if (lag >= std::ssize(smoother.cycles())) return false;
  Ensemble past = smoother.past(lag);
  p.forecaster().visit_stored(past, [&](int member) { visit(smoother.cycles()[lag], member); });
  return true;
}

std::map<std::string, double> Assimilation::statistics() const {
  std::map<std::string, double> flat;
  if (!parts_->driver) return flat;
  for (const auto& [set, values] : parts_->driver->innovations().statistics()) {
    for (const auto& [name, value] : values) flat[fmt::format("{}.{}", set, name)] = value;
  }
  return flat;
}

std::vector<double> Assimilation::singular_values() const {
  return parts_->driver ? parts_->driver->dynamics().singular_values() : std::vector<double>();
}

std::vector<double> Assimilation::growth_rates() const {
  return parts_->driver ? parts_->driver->dynamics().growth_rates() : std::vector<double>();
}

void Assimilation::checkpoint(const std::string& path) {
  Parts& p = *parts_;
  if (!p.driven) p.start_own_loop().wiring.forecaster->collect();
  p.driver->save(path);
}

Index Assimilation::restart(const std::string& path) {
  Parts& p = *parts_;
  if (!p.driver && !p.groups.filter().any(!p.blocks.empty())) {
    p.first_step = p.checkpoints.read(path).step;
    p.restart_path = path;
    return p.first_step;
  }
  p.start().load(path);
  // With fewer groups than members, `run` is still to come and needs nothing in the arrays.
  if (!p.driven && p.groups.groups() == members()) p.own_loop->deliver();
  return p.driver->step();
}

}  // namespace covey
