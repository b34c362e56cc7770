#include "framework/cycle/cycle.hpp"

#include <fmt/core.h>

#include <optional>

#include "framework/diagnostics/innovations.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/stages/pipeline.hpp"
#include "framework/state/transpose.hpp"

namespace covey {

struct Cycle::Parts {
  const TaskGroups& groups;
  Logger log;
  double failure_timeout;
  /// Several groups always do: a failed rank could wait for ever in a transpose.
  bool check_each_member;
  Layout layout;
  Transpose transpose;
  std::optional<Update> update;
  std::optional<Innovations> innovations;
  std::optional<Ensemble> ensemble;
  std::optional<Observer> observer;
  Profile profile;
  bool analysed = false;

  /// Forgets the observations of an analysis that is over.
  void begin_window() {
    if (analysed) observer->clear();
    analysed = false;
  }
  /// Returns what went wrong with this group's member of a round, if anything.
  std::exception_ptr call(const std::function<void(int)>& work, int member) const;
};

std::exception_ptr Cycle::Parts::call(const std::function<void(int)>& work, int member) const {
  const auto explain = [&] {
    return fmt::format("member {} on rank {}: {}", member, groups.filter().rank(),
                       describe(std::current_exception()));
  };
  try {
    work(member);
  } catch (const DivergenceError&) {
    return std::make_exception_ptr(DivergenceError(explain()));
  } catch (const InputError&) {
    return std::make_exception_ptr(InputError(explain()));
  } catch (...) {
    return std::make_exception_ptr(Error(explain()));
  }
  return nullptr;
}

Cycle::Cycle(const TaskGroups& groups, std::vector<Field> fields, const Geometry& geometry,
             const Config& config, const FilterRegistry& filters, Logger log)
    : parts_(new Parts{groups, std::move(log), config.number("parallel.failure_timeout"),
                       config.flag("parallel.check_each_member") || groups.groups() > 1,
                       Layout(groups, with_parameters(fields, config), geometry),
                       Transpose(groups, std::move(fields))}) {
  Parts& p = *parts_;
  groups.filter().together([&] {
    p.update.emplace(groups, p.layout, config, filters, p.log);
    p.ensemble.emplace(p.layout.rows(), groups.members());
  });
  p.innovations.emplace(groups.filter(), p.update->prior_factor(), p.update->posterior_factor(),
                        p.log);
  p.observer.emplace(
      groups, p.layout, p.update->width(),
      [this](const auto& work) { for_each_member(Access::read, work); }, p.update->sums_suffice());
}

Cycle::~Cycle() = default;

void Cycle::for_each_member(Access access, const std::function<void(int member)>& work) {
  Parts& p = *parts_;
  const Communicator& all = p.groups.filter();
  all.together([&] { p.transpose.require_arrays(); });
  for (ObservedSet& observed : p.observer->observed()) observed.current &= access == Access::read;
  // A value that is not finite stops no rank's model, so it can wait for one agreement at the end.
  std::exception_ptr divergence;
  std::exception_ptr failure;
  Timed timed(p.profile, Phase::transpose, all);
  for (Index round = 0; round < p.transpose.rounds(); ++round) {
    const int member = p.transpose.member(p.groups.group(), round);
    if (access != Access::write) p.transpose.to_model(*p.ensemble, round);
    timed.switch_to(Phase::forecast);
    if (member >= 0) failure = p.call(work, member);
    if (failure || p.check_each_member || round + 1 == p.transpose.rounds()) {
      const Index awaited = p.check_each_member ? 1 : p.transpose.rounds() - round;
      all.agree(failure, double(awaited) * p.failure_timeout, p.log);
    }
    timed.switch_to(Phase::transpose);
    if (access == Access::read) continue;
    const Field* broken = p.transpose.from_model(*p.ensemble, round);
    if (broken == nullptr || divergence) continue;
    divergence = std::make_exception_ptr(DivergenceError(
        fmt::format("member {} on rank {}: the field {} holds a value that is not finite", member,
                    all.rank(), broken->name)));
  }
  if (access != Access::read) all.agree(divergence);
}

void Cycle::for_each_member(Ensemble& states, Access access, const std::function<void(int)>& work) {
  std::swap(states, ensemble());
  try {
    for_each_member(access, work);
  } catch (...) {
    std::swap(states, ensemble());
    throw;
  }
  std::swap(states, ensemble());
}

void Cycle::fill_statics(const std::function<void(int number)>& fill) {
  Ensemble* statics = update().statics();
  if (statics == nullptr) return;
  std::optional<Ensemble> some;
  groups().filter().together([&] { some.emplace(layout().rows(), groups().members()); });
  for (int first = 0; first < statics->members(); first += some->members()) {
    const int count = std::min(some->members(), statics->members() - first);
    for_each_member(*some, Access::write, [&](int member) {
      if (member < count) fill(first + member);
    });
    for (int k = 0; k < count; ++k) {
      std::ranges::copy(some->member(k), statics->member(first + k).begin());
    }
  }
}

void Cycle::observe(std::vector<ObservationSet> sets) { observe(std::move(sets), ensemble()); }

void Cycle::observe(std::vector<ObservationSet> sets, const Ensemble& states) {
  Parts& p = *parts_;
  // An operator's callback visits the members, and all of that counts as observing.
  Profile after = p.profile;
  {
    const Timed timed(after, Phase::observe, p.groups.filter());
    p.begin_window();
    const Index added = std::ssize(sets);
    p.update->observe(std::move(sets), *p.observer, states);
    for (ObservedSet& observed : std::span(p.observer->observed()).last(added)) {
      observed.current = &states == &ensemble();
    }
  }
  p.profile = after;
}

Index Cycle::analyse(Index cycle) {
  Parts& p = *parts_;
  p.begin_window();
  p.analysed = true;
  return p.update->run(p.observer->observed(), cycle, *p.ensemble, p.profile);
}

void Cycle::observe_analysis() { parts_->observer->observe_analysis(*parts_->ensemble); }

void Cycle::review(bool residuals) {
  if (residuals) observe_analysis();
  innovations().add(observed(), residuals);
}

void Cycle::save(StateFile& file) {
  file.write("state", "member", ensemble());
  update().save(file);
  innovations().save(file);
}

void Cycle::load(const StateFile& file) {
  parts_->observer->clear();
  file.read("state", ensemble());
  update().load(file);
  innovations().load(file);
}

Update& Cycle::update() { return *parts_->update; }
Innovations& Cycle::innovations() { return *parts_->innovations; }
const Innovations& Cycle::innovations() const { return *parts_->innovations; }
const std::vector<ObservedSet>& Cycle::observed() const { return parts_->observer->observed(); }
const TaskGroups& Cycle::groups() const { return parts_->groups; }
Layout& Cycle::layout() { return parts_->layout; }
const Layout& Cycle::layout() const { return parts_->layout; }
Ensemble& Cycle::ensemble() { return *parts_->ensemble; }
const Ensemble& Cycle::ensemble() const { return *parts_->ensemble; }
const Profile& Cycle::profile() const { return parts_->profile; }

}  // namespace covey
