// The hybrid of the NETF and the ETKF.
#include <algorithm>
#include <cmath>

#include "filters/likelihood.hpp"
#include "filters/methods.hpp"
#include "filters/spectrum.hpp"
#include "framework/analysis/observed_shape.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// The Kalman-nonlinear ensemble transform filter: Nerger (2022). The ETKF takes the likelihood to
/// the power γ, and the NETF the rest. The second of them sees the observed members as the first
/// has transformed them, which for linear operators is to observe the column's analysis.
class Lknetf : public Filter, public ReadsShape {
 public:
  explicit Lknetf(const Config& config)
      : rule_(choice<Rule>(config, "filter.split_rule")),
        order_(choice<Order>(config, "filter.split_order")),
        alpha_(config.number("filter.split")),
        kappa_(given(config, "filter.split_moments", &Config::number)),
        etkf_(make_etkf(Config())),
        netf_(make_netf({{"filter.tempering", config.number("filter.tempering")}})) {}

  FilterTraits traits() const override { return {.kalman_mean = false}; }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    for (Weights* part : {&first_, &second_}) {
      part->mean.resize(m);
      part->transform.reshape(m, m);
    }
    const double gamma = std::max(by_weights(problem), by_moments());
    if (order_ == Order::blend) return blend(problem, gamma, weights);
    if (order_ == Order::netf_first) return chain(problem, *netf_, 1 - gamma, *etkf_, weights);
    chain(problem, *etkf_, gamma, *netf_, weights);
  }

 private:
  enum class Rule { linear, threshold, fixed };
  enum class Order { netf_first, etkf_first, blend };

  double by_weights(const EnsembleProblem& problem) {
    if (rule_ == Rule::fixed) return alpha_;
    if (rule_ == Rule::threshold) return 1 - tempered_power(problem, alpha_, first_.mean);
    likelihood_weights(problem, 1, first_.mean);
    return alpha_ * std::max(0.0, 1 - effective_share(first_.mean));
  }

  /// Near 1 for Gaussian members, for which the ETKF is the better filter.
  double by_moments() const {
    if (!kappa_) return 0;
    return std::min(1 - shape.skewness / std::sqrt(*kappa_), 1 - shape.kurtosis / *kappa_);
  }

  void blend(const EnsembleProblem& problem, double gamma, Weights& weights) {
    etkf_->solve(problem, first_);
    netf_->solve(problem, second_);
    combine(weights.mean.data(), gamma, first_.mean.data(), 1 - gamma, second_.mean.data(),
            problem.members());
    combine(weights.transform, gamma, first_.transform, 1 - gamma, second_.transform, 0);
  }

  /// After the weights (w₁, T₁), S is S T₁ and d is d − S w₁. Both steps together are
  /// (w₁ + T₁ w₂, T₁ T₂).
  void chain(const EnsembleProblem& problem, Filter& first, double share, Filter& second,
             Weights& weights) {
    const Index m = problem.members();
    gram_ = problem.gram;
    innovation_.assign(problem.innovation.begin(), problem.innovation.end());
    solve_share(first, problem, share, first_);

    std::vector<double>& residual = weights.mean;
    multiply(problem.gram, first_.mean, residual);
    combine(residual.data(), 1, problem.innovation.data(), -1, residual.data(), m);
    multiply_transposed(first_.transform, residual, innovation_);
    multiply(problem.gram, first_.transform, weights.transform);
    multiply_symmetric(first_.transform, weights.transform, gram_);
    solve_share(second, problem, 1 - share, second_);

    multiply(first_.transform, second_.mean, weights.mean);
    combine(weights.mean.data(), 1, weights.mean.data(), 1, first_.mean.data(), m);
    multiply(first_.transform, second_.transform, weights.transform);
  }

  /// Solves `gram_` and `innovation_` with `share` R⁻¹ in place of R⁻¹.
  void solve_share(Filter& filter, const EnsembleProblem& whole, double share, Weights& weights) {
    combine(gram_, share, gram_, 0, gram_, 0);
    for (double& value : innovation_) value *= share;
    filter.solve({gram_, innovation_, whole.observations, whole.perturbations, whole.state_gram,
                  whole.random},
                 weights);
  }

  Rule rule_;
  Order order_;
  double alpha_;
  std::optional<double> kappa_;
  std::unique_ptr<Filter> etkf_;
  std::unique_ptr<Filter> netf_;
  Weights first_, second_;
  Matrix gram_;
  std::vector<double> innovation_;
};

}  // namespace

std::unique_ptr<Filter> make_lknetf(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<Lknetf>(config);
}

}  // namespace covey
