#include "covey/assimilation.hpp"

#include <fmt/core.h>

#include <optional>

#include "framework/cycle/cycle.hpp"
#include "framework/io/observation_files.hpp"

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
  std::vector<Field> fields;
  Geometry geometry;
  std::optional<Cycle> cycle;
  /// The model of `run`, and the step that its ensemble has reached.
  Model* model = nullptr;
  Index reached = 0;
  /// Whether observations wait for an analysis.
  bool pending = false;

  void start();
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
};

void Assimilation::Parts::start() {
  if (cycle) return;
  cycle.emplace(groups, fields, geometry, config, filters, log);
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
    for (const Field& field : fields) context.units[field.name] = "";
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
  if (due) call(before, step);
  if (!sets.empty()) cycle->observe(std::move(sets));
  if (!due) return false;
  cycle->analyse(step);
  call(after, step);
  return true;
}

Assimilation::Assimilation(MPI_Comm parent, Config config, FilterRegistry filters, Logger log) {
  TaskGroups groups(parent, config);
  parts_.reset(new Parts{std::move(config), std::move(filters), std::move(log), std::move(groups)});
  if (parts_->analysis_interval % parts_->observation_interval != 0) {
    parts_->config.reject("schedule.observation_interval",
                          "expected a divisor of schedule.analysis_interval");
  }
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

void Assimilation::set_geometry(const Geometry& geometry) {
  if (parts_->cycle) throw InputError("the geometry must be set before the first step");
  parts_->geometry = geometry;
}

void Assimilation::add_field(Field field) {
  if (parts_->cycle) throw InputError("fields must be added before the first step");
  parts_->fields.push_back(std::move(field));
}

bool Assimilation::assimilate(Index step) {
  Parts& p = *parts_;
  if (step % p.observation_interval != 0) return false;
  if (p.groups.groups() != members()) {
    p.config.reject("ensemble.members",
                    fmt::format("a model with its own time loop needs one group for each member, "
                                "but there are {} groups of {} ranks",
                                p.groups.groups(), p.groups.model().size()));
  }
  p.start();
  std::vector<ObservationSet> sets = p.observations(step);
  if (sets.empty() && !p.analysis_due(step, false)) return false;
  p.cycle->for_each_member(Access::write, [](int /*member*/) {});
  if (!p.process(step, std::move(sets))) return false;
  p.cycle->for_each_member(Access::read, [](int /*member*/) {});
  return true;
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
    p.cycle->for_each_member(Access::write, [&](int member) {
      model.initialize(member);
      model.get_state(member);
    });
  }
  while (p.reached < last_step) {
    const Index next = (p.reached / p.observation_interval + 1) * p.observation_interval;
    const Index to = std::min(next, last_step);
    p.cycle->for_each_member(Access::update, [&](int member) {
      p.with_member(member, [&] { model.advance(member, p.reached, to); });
    });
    p.reached = to;
    if (to == next) p.process(to, p.observations(to));
  }
}

void Assimilation::for_each_member(const std::function<void(int member)>& visit) {
  Parts& p = *parts_;
  if (p.model == nullptr) throw InputError("for_each_member needs an ensemble: call run first");
  p.cycle->for_each_member(Access::read,
                           [&](int member) { p.with_member(member, [&] { visit(member); }); });
}

}  // namespace covey
