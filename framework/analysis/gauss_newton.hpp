// The Gauss-Newton steps of the iterative ensemble Kalman smoother, global or column by column.
#pragma once

#include "framework/analysis/analysis.hpp"

namespace covey {

/// Bocquet and Sakov (2014); localized, Bocquet (2016). The iterate is x̄ + X (w 1ᵀ + T), for the
/// prior x̄ + X. Its observed rows [S d] say that the prior's would be [S T⁻¹, d + S T⁻¹ w] if model
/// and operators were linear about the iterate, and a step is the ETKF of the prior with those.
class GaussNewton {
 public:
  /// `groups` and `layout` must outlive this.
  GaussNewton(const TaskGroups& groups, const Layout& layout, const AnalysisSettings& settings,
              Logger log);

  /// Makes the prior the iterate: w = 0 and T = I.
  void begin();
  /// Collective. From the `sets` of the iterate, turns `prior` into the next one, with the
  /// inflation and rotation of `settings`. Returns the number of observations used.
  Index step(std::vector<ObservedSet>& sets, Index cycle, const AnalysisSettings& settings,
             Ensemble& prior, Profile& profile);
  /// Collective. The longest move of a mean in that step, in standard deviations of the analysis.
  double change() const;
  /// Makes the result of that step the iterate. It must have had no rotation.
  void accept();

 private:
  struct Worker {
    Solver solver;
    Matrix weights, factor, inverse, product, sums;
    std::vector<double> mean, innovation, next_mean;
    double change = 0;

    /// Replaces `weights`, which pack a place's sums, by the next iterate's. `iterate` may be null.
    void step(const AnalysisProblem& problem, Matrix* iterate);
    void undo_transform(Matrix& iterate);
  };
  void step_globally(const AnalysisProblem& problem);
  void step_locally(const AnalysisProblem& problem);

  const TaskGroups& groups_;
  const Layout& layout_;
  /// Its weights are not an analysis, but the tapered SᵀS and Sᵀd of each place.
  Analysis sums_;
  std::vector<Worker> workers_;
  std::optional<AnalysisWeights> iterate_;
  AnalysisWeights next_;
  /// In a localized analysis: the first round's sums for the parameters.
  std::vector<Transform> parameter_sums_;
};

}  // namespace covey
