#pragma once

#include <map>
#include <optional>

#include "framework/cycle/cycle.hpp"
#include "framework/members/member_files.hpp"

namespace covey {

inline constexpr const char* inflation_name = "diagnostics/inflation.nc";

/// What the methods of `covey analyse` keep in files beside the members: the static ensemble, the
/// forecasts at the observations' own times, and the adaptive inflation. All but the accessors is
/// collective.
class MethodFiles {
 public:
  /// Reads the headers only. Throws InputError for a method that needs a running model.
  MethodFiles(const MemberFiles& members, const Config& config);

  /// The configuration with the ensembles' sizes.
  Config with_sizes() const;
  std::vector<std::string> paths() const;
  /// How many states `observe` keeps in memory.
  double states_held() const { return forecasts_.empty() ? 0 : members_.members(); }

  /// Reads the static ensemble and the inflation, once the members have masked the layout.
  void read(Cycle& cycle) const;
  /// Compares each set with its own forecast, or else with the members.
  void observe(std::vector<ObservationSet> sets, Cycle& cycle) const;
  void write(Cycle& cycle, const OutputDirectory& output) const;

 private:
  const MemberFiles& members_;
  const Config& config_;
  std::optional<MemberFiles> statics_;
  /// By the set's position.
  std::map<std::size_t, MemberFiles> forecasts_;
};

}  // namespace covey
