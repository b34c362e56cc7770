// Checks of an assimilation that need no truth.
#pragma once

#include <array>
#include <map>

#include "framework/observations/observed_set.hpp"
#include "framework/state/state_file.hpp"

namespace covey {

/// Diagnostics that need no truth, for each set's name, summed over analyses. They are the same on
/// all ranks and on any layout.
class Innovations {
 public:
  /// `prior` is the inflation of the forecast. `posterior` is that of the analysis, or NaN if the
  /// analysis spread is not a multiple of the filter's.
  Innovations(const Communicator& ranks, double prior, double posterior, Logger log)
      : ranks_(ranks), prior_(prior), posterior_(posterior), log_(std::move(log)) {}

  /// Collective. Takes in the sets of one analysis, and warns once for each set whose innovations
  /// outgrow its spread. Residuals need the sets' analysis mean and spread.
  void add(const std::vector<ObservedSet>& sets, bool with_residuals);
  /// By set, and then by name.
  std::map<std::string, std::map<std::string, double>> statistics() const;
  void reset();

  void save(StateFile& file) const;
  void load(const StateFile& file);

 private:
  /// With the innovation d, the residual r, the error σ and the spreads s.
  enum Sum : std::size_t {
    count,
    innovation,          // d
    innovation_squared,  // d²
    expected_variance,   // σ² + s_f²
    normalized,          // d² / (σ² + s_f²)
    residual_count,
    error_variance,      // r d
    forecast_variance,   // (d − r) d
    signal_by_spread,    // s_a² / σ²
    signal_by_residual,  // (d − r) r / σ²
    residual_analyses,
    recent_count,
    recent_normalized,
    warned,
    sum_count
  };
  using Sums = std::array<double, sum_count>;
  void watch(const std::string& name, Sums& sums) const;

  const Communicator& ranks_;
  double prior_;
  double posterior_;
  Logger log_;
  std::map<std::string, Sums> sums_;
  /// The latest estimates.
  std::map<std::string, SetBias> biases_;
};

}  // namespace covey
