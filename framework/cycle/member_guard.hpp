// Keeps a member that has failed out of the analysis: stops the run, or replaces the member.
#pragma once

#include "framework/cycle/driver.hpp"
#include "framework/cycle/member_failures.hpp"
#include "framework/settings/coupled_run.hpp"

namespace covey {

class MemberGuard {
 public:
  /// `state` and `driver` must outlive this. `log` is empty on all ranks but the first.
  MemberGuard(State& state, Driver& driver, FailureSettings settings, Logger log)
      : state_(state), driver_(driver), settings_(std::move(settings)), log_(std::move(log)) {}

  bool replaces() const { return settings_.replace; }
  /// Collective over the filter communicator. Examines the forecast of a step, by default the
  /// Driver's, of which the members `failed` are known to be lost. Throws DivergenceError, or
  /// replaces all that have failed and returns whether there were any.
  bool check(FailedMembers failed, std::optional<Index> step = {});

  /// Whether a member was replaced at the Driver's present step.
  bool replaced(int member) const { return step_ == driver_.step() && last_.contains(member); }

  /// Since the start of the run, which a checkpoint carries on.
  Index replacements = 0;

 private:
  /// For each field and member: its highest value, and minus its lowest.
  std::vector<double> extremes() const;
  void find_implausible(FailedMembers& failed) const;
  void replace(const FailedMembers& failed);

  State& state_;
  Driver& driver_;
  FailureSettings settings_;
  Logger log_;
  /// The latest replacements, and their step.
  FailedMembers last_;
  Index step_ = 0;
};

}  // namespace covey
