#include "framework/cycle/cycle.hpp"

#include <fmt/core.h>

#include <optional>

#include "framework/analysis/analysis.hpp"
#include "framework/observations/observer.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/state/transpose.hpp"

namespace covey {

struct Cycle::Parts {
  const TaskGroups& groups;
  Logger log;
  double failure_timeout;
  Layout layout;
  Transpose transpose;
  std::optional<Analysis> analysis;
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
                       Layout(groups, fields, geometry), Transpose(groups, std::move(fields))}) {
  Parts& p = *parts_;
  groups.filter().together([&] {
    p.analysis.emplace(groups, p.layout, config, filters, p.log);
    p.ensemble.emplace(p.layout.rows(), groups.members());
  });
  p.observer.emplace(groups, p.layout, p.analysis->width(),
                     [this](const auto& work) { for_each_member(Access::read, work); });
}

Cycle::~Cycle() = default;

void Cycle::for_each_member(Access access, const std::function<void(int member)>& work) {
  Parts& p = *parts_;
  const Communicator& all = p.groups.filter();
  all.together([&] { p.transpose.require_arrays(); });
  const Index bytes_before = all.bytes_sent();
  Stopwatch clock;
  std::exception_ptr failure;
  for (Index round = 0; round < p.transpose.rounds(); ++round) {
    const int member = p.transpose.member(p.groups.group(), round);
    if (access != Access::write) p.transpose.to_model(*p.ensemble, round);
    p.profile.seconds[int(Phase::transpose)] += clock.lap();
    if (member >= 0) failure = p.call(work, member);
    all.agree(failure, p.failure_timeout, p.log);
    p.profile.seconds[int(Phase::forecast)] += clock.lap();
    if (access == Access::read) continue;
    if (const Field* broken = p.transpose.from_model(*p.ensemble, round)) {
      failure = std::make_exception_ptr(DivergenceError(
          fmt::format("member {} on rank {}: the field {} holds a value that is not finite", member,
                      all.rank(), broken->name)));
    }
    all.agree(failure);
  }
  p.profile.seconds[int(Phase::transpose)] += clock.lap();
  p.profile.bytes_sent[int(Phase::transpose)] += all.bytes_sent() - bytes_before;
}

void Cycle::observe(std::vector<ObservationSet> sets) {
  Parts& p = *parts_;
  // An operator's callback visits the members, and all of that counts as observing.
  Profile after = p.profile;
  {
    const Timed timed(after, Phase::observe, p.groups.filter());
    p.begin_window();
    p.observer->observe(std::move(sets), *p.ensemble);
  }
  p.profile = after;
}

Index Cycle::analyse(Index cycle) {
  Parts& p = *parts_;
  p.begin_window();
  p.analysed = true;
  return p.analysis->run(p.observer->observed(), cycle, *p.ensemble, p.profile);
}

void Cycle::observe_analysis() { parts_->observer->observe_analysis(*parts_->ensemble); }

const std::vector<ObservedSet>& Cycle::observed() const { return parts_->observer->observed(); }
const TaskGroups& Cycle::groups() const { return parts_->groups; }
Layout& Cycle::layout() { return parts_->layout; }
const Layout& Cycle::layout() const { return parts_->layout; }
Ensemble& Cycle::ensemble() { return *parts_->ensemble; }
const Ensemble& Cycle::ensemble() const { return *parts_->ensemble; }
const Profile& Cycle::profile() const { return parts_->profile; }

}  // namespace covey
