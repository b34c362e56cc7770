/// @file
/// The interface of a filter, for writing one's own. Nothing here is collective.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "covey/config.hpp"
#include "covey/matrix.hpp"
#include "covey/random.hpp"

namespace covey {

/// An analysis reduced to ensemble space. With m members and p observations, S (p × m) holds the
/// anomalies of the observed forecast and d the innovations, both whitened by the observation
/// errors. Localization and inflation are already in them, so a filter needs to know of neither.
struct EnsembleProblem {
  /// SᵀS, m × m.
  const Matrix& gram;
  /// Sᵀd.
  std::span<const double> innovation;
  /// p.
  Index observations;
  /// SᵀE, m × m, for centred standard normal E. Empty unless `needs_perturbations`.
  const Matrix& perturbations;
  /// X'ᵀX', m × m, for the state's anomalies X'. Empty unless `needs_state_gram`.
  const Matrix& state_gram;
  /// New numbers in each cycle, the same for every column.
  const Random& random;

  /// @return m.
  Index members() const { return gram.rows(); }
};

/// The analysis as a combination of the forecast's anomalies X': member k becomes
/// x̄ + X' (mean + column k of transform).
struct Weights {
  /// The m weights of the mean's increment.
  std::vector<double> mean;
  /// The m × m transform of the anomalies.
  Matrix transform;
};

/// What a filter needs, and what it can be combined with.
struct FilterTraits {
  /// The weights are those of the symmetric ETKF, so the framework may reach the same analysis by
  /// its own faster route.
  bool symmetric = false;
  /// It reads `EnsembleProblem::perturbations`.
  bool needs_perturbations = false;
  /// It reads `EnsembleProblem::state_gram`, which only a global analysis can offer.
  bool needs_state_gram = false;
  /// The weights vary smoothly with the problem, so that neighbouring columns fit together.
  bool localizable = true;
  /// Shown once to a user who chooses this filter.
  std::string warning;
  /// The mean follows a Kalman gain, so a static covariance can be blended into it.
  bool kalman_mean = true;
  /// The members get the Kalman filter's covariance, so their spread tells the degrees of freedom.
  bool kalman_spread = true;
  /// It reads `EnsembleProblem::random`, so a series of analyses must number its cycles.
  bool draws_random_numbers = false;
};

/// A filter's mathematics, free of MPI and files. The framework calls it once for a global
/// analysis and once for each column of a local one. Each thread has an instance of its own.
class Filter {
 public:
  /// Covey destroys the filters that a FilterFactory has made.
  virtual ~Filter() = default;
  /// @return What this filter needs and allows.
  virtual FilterTraits traits() const { return {}; }
  /// Solves one analysis.
  /// @param problem The analysis in ensemble space.
  /// @param weights Arrives with m means and an m × m transform, to be overwritten.
  virtual void solve(const EnsembleProblem& problem, Weights& weights) = 0;
};

/// A filter that takes the observations one at a time, in their global order. The mean follows the
/// Kalman gain, and localization tapers the gain. The framework calls `gain_share`, never `solve`.
class SerialFilter : public Filter {
 public:
  /// @param variance That of the observed forecast, over that of the observation's error.
  /// @return The share of the gain that acts on the anomalies, above 0.
  virtual double gain_share(double variance) const = 0;

  /// Throws Error.
  void solve(const EnsembleProblem& /*problem*/, Weights& /*weights*/) final {
    throw Error("a serial filter needs the observations one by one");
  }
};

/// How far a transform T is from an unbiased square root: Livings et al. (2008). All are zero for
/// one. P = I − 11ᵀ/m takes out the direction in which anomalies vanish.
struct TransformCheck {
  /// |P T Tᵀ P (I + SᵀS / (m − 1)) − P| / |P|, in the Frobenius norm.
  double square_root_error;
  /// |P T 1| / √m, from 0 to 1 for a square root. The members' mean is off by X' T 1 / m.
  double bias;
  /// The share of the variance in P T that the bias takes from the spread.
  double spread_shortfall;
};
/// Measures a transform.
/// @param gram SᵀS.
/// @param transform T.
/// @return Its errors.
TransformCheck check_transform(const Matrix& gram, const Matrix& transform);

/// Adds a check to a filter, as the key `filter.check` does.
/// @param filter Any filter.
/// @param tolerance The largest square-root error and bias to allow.
/// @return The same filter, but it throws Error for a transform beyond the tolerance.
std::unique_ptr<Filter> checked(std::unique_ptr<Filter> filter, double tolerance = 1e-6);

/// Makes a filter from its keys, and throws InputError for a combination that it cannot honour.
using FilterFactory = std::function<std::unique_ptr<Filter>(const Config&)>;

/// Filters by their name in `filter.method`.
using FilterRegistry = std::map<std::string, FilterFactory>;

/// @return The filters that come with Covey. Add your own to them.
FilterRegistry builtin_filters();

}  // namespace covey
