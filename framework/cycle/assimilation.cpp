#include "covey/assimilation.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <optional>
#include <utility>

#include "framework/base/stop_signal.hpp"
#include "framework/cycle/cycle.hpp"
#include "framework/cycle/own_filters.hpp"
#include "framework/diagnostics/innovations.hpp"
#include "framework/dynamics/dynamics.hpp"
#include "framework/observations/files.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {
namespace {

/// The configuration with the step's number in place of "{step}" in the observation files' names.
Config at_step(Config config, Index step) {
  constexpr std::string_view placeholder = "{step}";
  for (int set = 1; set <= config.count("observations"); ++set) {
    const std::string key = fmt::format("observations.{}.file", set);
    std::string file = config.text(key);
    const std::size_t at = file.find(placeholder);
    if (at == std::string::npos) continue;
    config.set(key, file.replace(at, placeholder.size(), std::to_string(step)));
  }
  return config;
}

/// Refuses a schedule whose parts do not fit together, and keys of the file analysis.
void check_coupling_keys(const Config& config) {
  const Index analysis_interval = config.integer("schedule.analysis_interval");
  check_window(config, analysis_interval, "schedule.analysis_interval");
  if (config.has("checkpoint.interval")) {
    if (!config.has("checkpoint.file"))
      config.reject("checkpoint.interval", "needs checkpoint.file");
    if (config.integer("checkpoint.interval") % analysis_interval != 0) {
      config.reject("checkpoint.interval", "expected a multiple of schedule.analysis_interval");
    }
  }
  refuse_file_keys(config);
}

Index step_of(const NetcdfFile& checkpoint) {
  const std::vector<double> step = checkpoint.number_attribute({}, "step");
  if (step.size() != 1) checkpoint.fail("expected a checkpoint of a coupled model");
  return Index(step[0]);
}

void nothing(int /*member*/) {}

}  // namespace

struct Assimilation::Parts {
  Config config;
  FilterRegistry filters;
  Logger log;
  TaskGroups groups;
  Index analysis_interval = config.integer("schedule.analysis_interval");
  Index observation_interval = config.has("schedule.observation_interval")
                                   ? config.integer("schedule.observation_interval")
                                   : analysis_interval;
  ObservationSource source;
  Hook before;
  Hook after;
  std::function<void(int)> fill_static;
  bool statics_filled = false;
  std::vector<Field> fields;
  Geometry geometry;
  std::optional<Cycle> cycle;
  std::optional<Dynamics> dynamics;
  /// The model of `run`, and the step that the ensemble has reached.
  Model* model = nullptr;
  Index reached = 0;
  /// Whether observations wait for an analysis.
  bool pending = false;
  bool stopped = false;
  /// Of an analysis that used no observation.
  bool warned = false;
  /// The checkpoint that `run` starts from.
  std::string restart_path;
  Stops stops{config};
  bool residuals = config.flag("diagnostics.residuals");
  bool checkpoints = config.has("checkpoint.file");

  void start();
  /// For a model with its own time loop, whose arrays hold the members between calls.
  void require_own_groups() const;
  void fill_statics();
  /// The sets of a step; none if no rank has any observation.
  std::vector<ObservationSet> observations(Index step) const;
  bool analysis_due(Index step, bool observed) const {
    return (pending || observed) && step % analysis_interval == 0;
  }
  /// With the ensemble at `step`: observes, and analyses if that is due.
  bool process(Index step, std::vector<ObservationSet> sets);
  /// Surrounds `work` with the model's put_state and get_state.
  void with_member(int member, const std::function<void()>& work) const;
  void call(const Hook& hook, Index step);
  /// At the end of a step: whether the schedule or a signal asks for a checkpoint.
  bool checkpoint_due(Index step);
  void save(const std::string& path);
  void load(const std::string& path);
};

void Assimilation::Parts::start() {
  if (!cycle) cycle.emplace(groups, fields, geometry, config, filters, log);
  if (!dynamics) dynamics.emplace(*cycle, config);
}

void Assimilation::Parts::require_own_groups() const {
  if (groups.groups() == groups.members()) return;
  config.reject("ensemble.members",
                fmt::format("a model with its own time loop needs one group for each member, "
                            "but there are {} groups of {} ranks",
                            groups.groups(), groups.model().size()));
}

void Assimilation::Parts::fill_statics() {
  if (statics_filled || cycle->update().statics() == nullptr) return;
  if (groups.filter().any(!fill_static)) {
    config.reject("hybrid.members", "the static ensemble is missing: call set_static_ensemble");
  }
  cycle->fill_statics([&](int number) {
    fill_static(number);
    if (model != nullptr) model->get_state(number % groups.members());
  });
  cycle->for_each_member(Access::read, nothing);
  statics_filled = true;
}

bool Assimilation::Parts::checkpoint_due(Index step) {
  if (!checkpoints || step % analysis_interval != 0) return false;
  stopped = groups.filter().any(stop_signalled());
  return stopped ||
         (config.has("checkpoint.interval") && step % config.integer("checkpoint.interval") == 0);
}

void Assimilation::Parts::save(const std::string& path) {
  if (pending) {
    throw InputError(fmt::format(
        "{}: at step {} observations wait for their analysis; write the checkpoint after it", path,
        reached));
  }
  groups.filter().together([&] {
    const std::filesystem::path folder = std::filesystem::path(path).parent_path();
    if (groups.filter().root() && !folder.empty()) std::filesystem::create_directories(folder);
  });
  StateFile file(groups.filter(), cycle->layout(), path, config);
  file.write_numbers("step", {double(reached)});
  if (dynamics->started()) file.write_numbers("dynamics", dynamics->saved());
  cycle->save(file);
  file.publish();
}

void Assimilation::Parts::load(const std::string& path) {
  const StateFile file(groups.filter(), cycle->layout(), path);
  groups.filter().together([&] { reached = step_of(file.netcdf()); });
  cycle->load(file);
  dynamics->restore(file.numbers("dynamics"), reached);
  pending = false;
}

std::vector<ObservationSet> Assimilation::Parts::observations(Index step) const {
  std::vector<ObservationSet> sets;
  std::exception_ptr failure;
  try {
    if (source) sets = source(step);
  } catch (...) {
    failure = std::make_exception_ptr(
        Error(fmt::format("the observations of step {} on rank {}: {}", step,
                          groups.filter().rank(), describe(std::current_exception()))));
  }
  groups.filter().agree(failure, config.number("parallel.failure_timeout"), log);
  if (config.count("observations") > 0) {
    ObservationContext context{.spherical = geometry.spherical,
                               .log = groups.group() == 0 ? log : Logger()};
    for (const Field& field : fields) {
      context.units[field.name] = "";
      if (field.z.size > 1) context.verticals[field.name] = {};
    }
    groups.filter().together([&] {  // a group's ranks fail together, so none is left waiting
      std::ranges::move(read_observations(at_step(config, step), groups.model(), context),
                        std::back_inserter(sets));
    });
  }
  const auto filled = [](const ObservationSet& set) { return !set.values.empty(); };
  if (!groups.filter().any(std::ranges::any_of(sets, filled))) return {};
  // With a placeholder, a rank that gives no set fails in the sets' check, and all with it.
  if (sets.empty()) sets.push_back({.name = "(none given)", .observe = Selection{fields[0].name}});
  for (ObservationSet& set : sets) {
    auto* callback = std::get_if<ObservationCallback>(&set.observe);
    if (callback == nullptr || !*callback) continue;
    *callback = [this, observe = *callback](int member, std::span<double> values) {
      with_member(member, [&] { observe(member, values); });
    };
  }
  return sets;
}

void Assimilation::Parts::with_member(int member, const std::function<void()>& work) const {
  if (model != nullptr) model->put_state(member);
  work();
  if (model != nullptr) model->get_state(member);
}

void Assimilation::Parts::call(const Hook& hook, Index step) {
  if (!groups.filter().any(bool(hook))) return;
  cycle->for_each_member(Access::update, [&](int member) {
    with_member(member, [&] {
      if (hook) hook(step, member);
    });
  });
}

bool Assimilation::Parts::process(Index step, std::vector<ObservationSet> sets) {
  const bool due = analysis_due(step, !sets.empty());
  pending = !due && (pending || !sets.empty());
  if (due || pending) fill_statics();
  if (due) call(before, step);
  if (!sets.empty()) cycle->observe(std::move(sets));
  if (!due) return false;
  if (cycle->analyse(step) == 0 && !std::exchange(warned, true) && log && groups.filter().root()) {
    log(Severity::warning,
        fmt::format("step {}: no observation was assimilated; they may be off the grid or on land",
                    step));
  }
  cycle->review(residuals);
  call(after, step);
  dynamics->after_analysis(step);
  return true;
}

Assimilation::Assimilation(MPI_Comm parent, Config config, FilterRegistry filters, Logger log) {
  TaskGroups groups(parent, config);
  filters = guard_own_filters(std::move(filters), groups.filter().rank());
  parts_.reset(new Parts{std::move(config), std::move(filters), std::move(log), std::move(groups)});
  check_coupling_keys(parts_->config);
  if (parts_->checkpoints) catch_stop_signals();
}

Assimilation::~Assimilation() = default;

MPI_Comm Assimilation::model_communicator() const { return parts_->groups.model().handle(); }
int Assimilation::group() const { return parts_->groups.group(); }
int Assimilation::members() const { return parts_->groups.members(); }
void Assimilation::set_observations(ObservationSource source) {
  parts_->source = std::move(source);
}
void Assimilation::before_analysis(Hook hook) { parts_->before = std::move(hook); }
void Assimilation::after_analysis(Hook hook) { parts_->after = std::move(hook); }
void Assimilation::set_static_ensemble(std::function<void(int number)> fill) {
  parts_->fill_static = std::move(fill);
  parts_->statics_filled = false;
}
bool Assimilation::stopped() const { return parts_->stopped; }

void Assimilation::set_geometry(const Geometry& geometry) {
  if (parts_->cycle) throw InputError("the geometry must be set before the first step");
  parts_->geometry = geometry;
}

void Assimilation::add_field(Field field) {
  if (parts_->cycle) throw InputError("fields must be added before the first step");
  if (parts_->model == nullptr && !parts_->restart_path.empty()) {
    throw InputError("fields must be added before the restart");
  }
  parts_->fields.push_back(std::move(field));
}

bool Assimilation::assimilate(Index step) {
  Parts& p = *parts_;
  p.reached = step;
  const bool scheduled = step % p.observation_interval == 0;
  const bool reshaped = p.stops.due(step);
  if (!scheduled && !reshaped && !(p.cycle && p.cycle->update().increment_pending())) return false;
  p.require_own_groups();
  p.start();
  Update& update = p.cycle->update();
  std::vector<ObservationSet> sets;
  if (scheduled) sets = p.observations(step);
  const bool work = !sets.empty() || p.analysis_due(step, false);
  const bool save = p.checkpoint_due(step);
  if (!work && !save && !reshaped && !update.increment_pending()) return false;
  p.cycle->for_each_member(Access::write, nothing);
  p.dynamics->after_forecast(step);
  const bool analysed = work && p.process(step, std::move(sets));
  if (analysed || reshaped || update.increment_pending()) {
    update.add_increment(p.cycle->ensemble());
    p.cycle->for_each_member(Access::read, nothing);
  }
  if (save) p.save(p.config.text("checkpoint.file"));
  return analysed;
}

void Assimilation::run(Model& model, Index last_step) {
  Parts& p = *parts_;
  p.model = &model;
  if (!p.cycle) {
    p.groups.filter().together([&] {
      for (Field& field : model.fields()) add_field(std::move(field));
      if (p.geometry == Geometry{}) p.geometry = model.geometry();
    });
    p.start();
    if (p.restart_path.empty()) {
      p.cycle->for_each_member(Access::write, [&](int member) {
        model.initialize(member);
        model.get_state(member);
      });
    } else {
      p.load(p.restart_path);
    }
  }
  p.start();
  Update& update = p.cycle->update();
  while (p.reached < last_step && !p.stopped) {
    const Index next = (p.reached / p.observation_interval + 1) * p.observation_interval;
    const Index to = update.increment_pending() ? p.reached + 1 : std::min(next, last_step);
    p.dynamics->forecast(p.reached, to, [&](Index from, Index stop) {
      p.cycle->for_each_member(Access::update, [&](int member) {
        p.with_member(member, [&] { model.advance(member, from, stop); });
      });
    });
    p.reached = to;
    if (to == next) p.process(to, p.observations(to));
    update.add_increment(p.cycle->ensemble());
    if (p.checkpoint_due(to)) p.save(p.config.text("checkpoint.file"));
  }
}

void Assimilation::for_each_member(const std::function<void(int member)>& visit) {
  Parts& p = *parts_;
  if (p.model == nullptr) throw InputError("for_each_member needs an ensemble: call run first");
  p.cycle->for_each_member(Access::read,
                           [&](int member) { p.with_member(member, [&] { visit(member); }); });
}

bool Assimilation::for_each_smoothed(int lag, const Hook& visit) {
  Parts& p = *parts_;
  if (lag < 1 || lag > p.config.integer("smoother.lag")) {
    p.config.reject("smoother.lag", fmt::format("the smoother keeps no state of lag {}", lag));
  }
  if (!p.cycle) return false;
  Smoother& smoother = *p.cycle->update().smoother();
  if (lag >= std::ssize(smoother.cycles())) return false;
  if (p.model == nullptr) p.cycle->for_each_member(Access::write, nothing);
  Ensemble past = smoother.past(lag);
  p.cycle->for_each_member(past, Access::read, [&](int member) {
    p.with_member(member, [&] { visit(smoother.cycles()[lag], member); });
  });
  if (p.model == nullptr) p.cycle->for_each_member(Access::read, nothing);
  return true;
}

std::map<std::string, double> Assimilation::statistics() const {
  std::map<std::string, double> flat;
  if (!parts_->cycle) return flat;
  for (const auto& [set, values] : parts_->cycle->innovations().statistics()) {
    for (const auto& [name, value] : values) flat[fmt::format("{}.{}", set, name)] = value;
  }
  return flat;
}

std::vector<double> Assimilation::singular_values() const {
  return parts_->dynamics ? parts_->dynamics->singular_values() : std::vector<double>();
}

std::vector<double> Assimilation::growth_rates() const {
  return parts_->dynamics ? parts_->dynamics->growth_rates() : std::vector<double>();
}

void Assimilation::checkpoint(const std::string& path) {
  Parts& p = *parts_;
  if (p.model == nullptr) {
    p.require_own_groups();
    p.start();
    p.cycle->for_each_member(Access::write, nothing);
  }
  p.save(path);
}

Index Assimilation::restart(const std::string& path) {
  Parts& p = *parts_;
  if (!p.groups.filter().any(!p.fields.empty())) {
    p.groups.filter().together([&] { p.reached = step_of(NetcdfFile(path)); });
    p.restart_path = path;
    return p.reached;
  }
  p.start();
  p.load(path);
  // With fewer groups than members, `run` is still to come and needs nothing in the arrays.
  if (p.model == nullptr && p.groups.groups() == members()) {
    p.cycle->for_each_member(Access::read, nothing);
  }
  return p.reached;
}

}  // namespace covey
