// Scores of an ensemble against a known truth.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "framework/parallel/communicator.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Single numbers by dotted name.
using Scores = std::map<std::string, double>;

/// What Diagnostics has gathered. It is the same on all ranks, and on any layout.
struct Record {
  /// One value for each cycle.
  std::map<std::string, std::vector<double>> series;
  /// m − 1 values for each cycle.
  std::map<std::string, std::vector<double>> spectra;
  /// Sums over the cycles after the burn-in.
  std::map<std::string, std::vector<double>> totals;
};

struct DiagnosticsSettings {
  /// The names of those beyond RMSE and spread.
  std::vector<std::string> included;
  /// The global index of the point of skewness, kurtosis and `point_coverage`.
  Index point = 0;
  /// The cycles that are left out of the scores.
  Index burn_in = 0;
};

/// Compares an ensemble with the truth, cycle by cycle: RMSE, spread, and what the `diagnostics`
/// table asks for. `truth` has a value for each row of the state block.
class Diagnostics {
 public:
  /// Row 0 of this rank's block has the global index `first`.
  Diagnostics(const Communicator& ranks, const DiagnosticsSettings& settings, Index global_size,
              Index first);

  /// Collective.
  void add_forecast(const Ensemble& ensemble, std::span<const double> truth);
  /// Collective. The smoother's oldest state, and the truth of its time.
  void add_smoothed(const Ensemble& ensemble, std::span<const double> truth);
  /// Collective. Ends a cycle.
  void add_analysis(const Ensemble& ensemble, std::span<const double> truth);

  /// Collective. The error of the last analysis in some of the block's rows.
  void add_observed(std::span<const Index> rows, std::span<const double> truth);

  /// Whether `diagnostics.include` names it.
  bool wants(std::string_view name) const { return std::ranges::count(included_, name) > 0; }
  Record& record() { return record_; }
  const Record& record() const { return record_; }
  /// Time means after the burn-in; for skewness and kurtosis the median, the
  /// semi-interquartile range and the midhinge, and for `rms_observed` the root of the mean square.
  /// `diverged` is 1 if the RMSE is above three times the spread.
  Scores scores() const;

 private:
  void add_errors(const Ensemble& ensemble, std::span<const double> truth, const char* rmse,
                  const char* spread);
  void add_ranks(const Ensemble& ensemble, std::span<const double> truth);
  void add_moments(const Ensemble& ensemble);
  void add_coverage(std::span<const double> truth);
  void add_crps(const Ensemble& ensemble, std::span<const double> truth);
  void add_spectrum(const Ensemble& ensemble);
  void add_best_fit(const Ensemble& ensemble, std::span<const double> truth);
  void add_total(const std::string& name, std::span<const double> values);
  bool has_point() const { return 0 <= point_ && point_ < std::ssize(mean_); }

  const Communicator& ranks_;
  std::vector<std::string> included_;
  double global_size_;
  Index first_;
  /// The row of `diagnostics.point`, which may lie outside the block.
  Index point_;
  Index burn_in_;
  Record record_;
  /// Over the members, for each row.
  std::vector<double> mean_;
  std::vector<double> variance_;
  std::vector<double> terms_;
};

}  // namespace covey
