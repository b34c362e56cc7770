// How a running model's members are kept: as doubles in every row, or compactly.
#pragma once

#include "framework/cycle/band_analysis.hpp"
#include "framework/cycle/driver.hpp"
#include "framework/cycle/model_arrays.hpp"

namespace covey {

/// Compact members become doubles in one of a few bands at a time, for its analysis.
class MemberStorage : private BandStore {
 public:
  /// Collective. Gives the members of the arrays' State, which holds none yet, their memory. Throws
  /// InputError if a method cannot work on compact members. `arrays` must outlive this.
  MemberStorage(ModelArrays& arrays, bool compact, const DriverSettings& settings, Logger log);
  MemberStorage(const MemberStorage&) = delete;
  MemberStorage& operator=(const MemberStorage&) = delete;

  /// For a Driver of that State, which must not outlive this.
  void wire(Wiring& wiring);

 private:
  void load(Index number, State& band, Pipeline& pipeline) override;
  void save(Index number, State& band, const Pipeline& pipeline) override;

  State& state_;
  BandCut cut_;
  std::optional<CompactMembers> compact_;
  /// Empty after the first analysis, so that no warning is repeated.
  Logger log_;
};

}  // namespace covey
