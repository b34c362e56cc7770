// The public Assimilation: it gathers what a model says of itself, and wires up a Driver.
#include "covey/assimilation.hpp"

#include <fmt/core.h>

#include "framework/cycle/coupled_feed.hpp"
#include "framework/cycle/coupled_run.hpp"
#include "framework/cycle/member_storage.hpp"
#include "framework/cycle/model_forecasters.hpp"
#include "framework/cycle/model_ranks.hpp"
#include "framework/cycle/own_filters.hpp"
#include "framework/settings/dynamics.hpp"
#include "framework/settings/member_files.hpp"
#include "framework/settings/observations.hpp"
#include "framework/settings/parallel.hpp"
#include "framework/settings/schedule.hpp"
#include "framework/settings/stages.hpp"
#include "framework/stages/smoother.hpp"
#include "framework/state/model_fields.hpp"

namespace covey {

namespace {

/// Counts a call during which the user's callbacks may run.
class Calling {
 public:
  explicit Calling(int& calls) : calls_(++calls) {}
  Calling(const Calling&) = delete;
  Calling& operator=(const Calling&) = delete;
  ~Calling() { --calls_; }

 private:
  int& calls_;
};

}  // namespace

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
  ModelRanks ranks;
  FilterRegistry filters;
  /// The pipeline's are read at the start, since C and Fortran add their filters until then.
  DriverSettings settings;
  ObservationSource source;
  ModelHooks hooks{.origin = Origin(config)};
  ModelFields blocks;
  Geometry geometry;
  /// The step that the model has reached before the start.
  Index first_step = 0;
  /// The checkpoint that `run` starts from.
  std::string restart_path;
  int calls = 0;

  // What the start makes.
  std::vector<StateField> fields;
  std::optional<State> state;
  std::optional<ModelArrays> arrays;
  std::optional<MemberStorage> storage;
  std::optional<OwnLoopForecaster> own_loop;
  /// Only once `run` has been called.
  std::optional<DrivenForecaster> driven;
  std::optional<CoupledFeed> feed;
  std::optional<Driver> driver;
  /// Made by the constructor.
  std::optional<CoupledRun> run;
};

Assimilation::Parts::Parts(MPI_Comm parent, Config given, FilterRegistry own_filters, Logger logger)
    : config(std::move(given)),
      log(std::move(logger)),
      groups(make_task_groups(parent, config)),
      ranks(groups, parent),
      filters(guard_own_filters(std::move(own_filters), groups.filter().rank())) {
  groups.filter().together([&] {
    settings.dynamics = read_dynamics_settings(config);
    settings.schedule = read_schedule(config);
    refuse_file_keys(config);
  });
  check_same_keys(groups.filter(), config);
  log_ranks(groups, config, log);
  run.emplace(groups, config, settings, log);
}

Driver& Assimilation::Parts::start() {
  if (driver) return *driver;
  std::vector<ObservationFileSettings> files;
  groups.filter().together([&] {
    settings.pipeline = read_pipeline_settings(config, groups.members(), 0, filters, root_log());
    files = read_observation_settings(config);
  });
  fields = with_parameters(blocks.describe(groups.filter()), settings.pipeline);
  for (StateField& field : fields) {
    const std::string key = fmt::format("fields.{}.units", field.name);
    if (config.has(key)) field.units = config.text(key);
  }
  geometry = shared_geometry(groups.filter(), geometry, !blocks.empty());
  state.emplace(groups, Layout(groups, fields, geometry), Ensemble(0, groups.members()));
  log_fields(groups, fields, state->layout, log);
  own_loop.emplace(arrays.emplace(*state, fields, log), hooks);
  storage.emplace(*arrays, stores_compactly(config), settings, log);
  feed.emplace(groups, source, std::move(files), fields, geometry, settings.schedule, run->time(),
               log);
  driver.emplace(*state, settings, log);
  driver->wiring = {&*own_loop, &*feed};
  storage->wire(driver->wiring);
  run->attach(*driver, *arrays, hooks);
  driver->set_step(first_step);
  return *driver;
}

Driver& Assimilation::Parts::start_own_loop() {
  if (groups.groups() != groups.members()) {
    config.reject("ensemble.members",
                  fmt::format("a model with its own time loop needs one group for each member, "
                              "but the ranks form {}; start a multiple of {} ranks, and leave out "
                              "parallel.groups",
                              groups.groups(), groups.members()));
  }
  Driver& started = start();
  started.wiring.forecaster = &*own_loop;
  return started;
}

Assimilation::Assimilation(MPI_Comm parent, Config config, FilterRegistry filters, Logger log)
    : parts_(
          std::make_unique<Parts>(parent, std::move(config), std::move(filters), std::move(log))) {}

Assimilation::~Assimilation() = default;

Assimilation::Parts& Assimilation::parts() const {
  if (!parts_) throw InputError("the run has been closed");
  return *parts_;
}

void Assimilation::close() {
  if (!parts_) return;
  if (parts_->calls > 0) throw InputError("close cannot be called from a callback");
  outcome_ = {group(), members(), stopped(), statistics()};
  const std::unique_ptr<Parts> ending = std::move(parts_);
  ending->run->close();
}

MPI_Comm Assimilation::model_communicator() const { return parts().ranks.model.handle(); }
MPI_Comm Assimilation::component_communicator() const { return parts().ranks.component.handle(); }
int Assimilation::group() const { return parts_ ? parts_->groups.group() : outcome_.group; }
int Assimilation::members() const { return parts_ ? parts_->groups.members() : outcome_.members; }
void Assimilation::set_observations(ObservationSource source) {
  parts().source = std::move(source);
}
void Assimilation::before_analysis(Hook hook) { parts().hooks.before = std::move(hook); }
void Assimilation::after_analysis(Hook hook) { parts().hooks.after = std::move(hook); }
bool Assimilation::stopped() const {
  return parts_ ? parts_->driver && parts_->driver->stopped() : outcome_.stopped;
}

void Assimilation::set_static_ensemble(std::function<void(int number)> fill) {
  parts().hooks.fill_static = std::move(fill);
  if (parts().driver) parts().driver->forget_statics();
}

void Assimilation::set_geometry(const Geometry& geometry) {
  if (parts().driver) throw InputError("the geometry must be set before the first step");
  parts().geometry = geometry;
}

void Assimilation::add_field(Field field) {
  if (parts().driver) throw InputError("fields must be added before the first step");
  if (!parts().restart_path.empty()) throw InputError("fields must be added before the restart");
  parts().blocks.add(std::move(field));
}

void Assimilation::move_field(const std::string& name, const FieldArray& values,
                              const FieldArray& previous, const FieldArray& point_z, int block) {
  Parts& p = parts();
  for (const BlockMove& move : p.blocks.move(name, values, previous, point_z, block)) {
    if (p.arrays) p.arrays->transpose().move(move.field, move.block, move.array);
  }
}

void Assimilation::start_ensemble() {
  parts().start_own_loop();
  parts().run->start_ensemble();
}

bool Assimilation::replaced() const { return parts().run->replaced(); }

bool Assimilation::assimilate(Index step) {
  Parts& p = parts();
  const Calling calling(p.calls);
  p.first_step = step;
  if (!p.driver && !p.settings.schedule.observes(step) && !p.settings.dynamics.due(step) &&
      !p.run->needs_every_step())
    return false;
  p.start_own_loop();
  return p.run->assimilate(step);
}

void Assimilation::run(Model& model, Index last_step) {
  Parts& p = parts();
  const Calling calling(p.calls);
  const bool fresh = !p.driver;
  if (fresh) {
    p.groups.filter().together([&] {
      for (Field& field : model.fields()) p.blocks.add(std::move(field));
      if (p.geometry == Geometry{}) p.geometry = model.geometry();
    });
  }
  Driver& driver = p.start();
  driver.wiring.forecaster = &p.driven.emplace(*p.arrays, p.hooks, model);
  if (fresh) p.restart_path.empty() ? p.driven->initialize() : driver.load(p.restart_path);
  p.run->run(last_step);
}

void Assimilation::for_each_member(const std::function<void(int member)>& visit) {
  if (!parts().driven) throw InputError("for_each_member needs an ensemble: call run first");
  const Calling calling(parts().calls);
  parts().driven->visit(visit);
}

bool Assimilation::for_each_smoothed(int lag, const Hook& visit) {
  Parts& p = parts();
  if (lag < 1 || lag > p.config.integer("smoother.lag")) {
    p.config.reject("smoother.lag", fmt::format("the smoother keeps no state of lag {}", lag));
  }
  if (!p.driver) return false;
  Smoother& smoother = *p.driver->pipeline().find<Smoother>();
  if (lag >= std::ssize(smoother.cycles())) return false;
  const Calling calling(p.calls);
  Ensemble past = smoother.past(lag);
  p.forecaster().visit_stored(past, [&](int member) { visit(smoother.cycles()[lag], member); });
  return true;
}

std::map<std::string, double> Assimilation::statistics() const {
  if (!parts_) return outcome_.statistics;
  std::map<std::string, double> flat;
  if (!parts().driver) return flat;
  for (const auto& [set, values] : parts().driver->innovations().statistics()) {
    for (const auto& [name, value] : values) flat[fmt::format("{}.{}", set, name)] = value;
  }
  return flat;
}

std::vector<double> Assimilation::singular_values() const {
  return parts().driver ? parts().driver->dynamics().singular_values() : std::vector<double>();
}

std::vector<double> Assimilation::growth_rates() const {
  return parts().driver ? parts().driver->dynamics().growth_rates() : std::vector<double>();
}

void Assimilation::checkpoint(const std::string& path) {
  Parts& p = parts();
  if (!p.driven) p.start_own_loop().wiring.forecaster->collect();
  p.driver->save(path);
}

Index Assimilation::restart(const std::string& path) {
  Parts& p = parts();
  if (!p.driver && !p.groups.filter().any(!p.blocks.empty())) {
    p.first_step = p.run->read(path).step;
    p.restart_path = path;
    return p.first_step;
  }
  p.start().load(path);
  // With fewer groups than members, `run` is still to come and needs nothing in the arrays.
  if (!p.driven && p.groups.groups() == members()) p.own_loop->deliver();
  return p.driver->step();
}

}  // namespace covey
