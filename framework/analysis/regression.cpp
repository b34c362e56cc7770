// The serial filter in Anderson's (2003) two steps: update the observed members, then regress their
// increments onto each value. The first step may be the rank histogram filter's, and the second
// may be corrected for sampling error.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/algebra/marginal.hpp"
#include "framework/algebra/sampling_correction.hpp"
#include "framework/analysis/column_walk.hpp"
#include "framework/analysis/serial.hpp"
#include "framework/analysis/sites.hpp"
#include "framework/analysis/value_route.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// An observation's row starts as [y, m zeros, its set, its place there], where y are the observed
/// members less their forecast mean. It is settled into [y' / |y'|, Δy / |y'|], for the anomalies
/// y' that earlier observations have left, and the increments Δy.
class TwoSteps : public Wavefront {
 public:
  TwoSteps(const Communicator& ranks, const Space& space, const SerialFilter& filter,
           const AnalysisSettings& settings)
      : Wavefront(ranks, space, filter), serial_(filter), settings_(settings) {
    if (settings.by_value.sampling_correction) correction_.emplace(settings.members);
  }

  /// The sets that the next rows are from.
  void take(const std::vector<ObservedSet>& sets) { sets_ = &sets; }

  /// x gains taper × c(r) × cov(x, y) / var(y) × Δy, with the correction c of their correlation r.
  void regress(const double* settled, double taper, std::span<double> x) const {
    const Index m = std::ssize(x);
    double product = 0;
    double sum = 0;
    double squares = 0;
    for (Index k = 0; k < m; ++k) {
      product += x[k] * settled[k];
      sum += x[k];
      squares += x[k] * x[k];
    }
    if (correction_)
      taper *= correction_->factor(product / std::sqrt(squares - sum * sum / double(m)));
    combine(x.data(), 1, x.data(), taper * product, settled + m, m);
  }

 private:
  Index width(const AnalysisProblem& problem) const override { return 2 * problem.members + 2; }

  void begin(const AnalysisProblem& /*problem*/, std::span<double> row) override {
    const std::span<double> y = row.first(settings_.members);
    const auto [observed, o] = source_of(row);
    if (!settings_.by_value.rank_histogram) {
      std::copy_n(observed.row(o), y.size(), y.begin());
    } else {
      map_forecast(observed, o, y);
    }
    centre(y, settings_.prior);
  }

  void apply(std::span<const double> settled, double taper, std::span<double> row) override {
    regress(settled.data(), taper, row.first(settings_.members));
  }

  void finish(std::span<double> row) override {
    const Index m = settings_.members;
    const std::span<double> y = row.first(m);
    const std::span<double> increments = row.subspan(m, m);
    const auto [observed, o] = source_of(row);
    settings_.by_value.rank_histogram ? by_rank_histogram(observed, o, y, increments)
                                      : by_gain(observed.row(o)[m], y, increments);
    const double length = centre(y, 1).spread * std::sqrt(double(m - 1));
    if (!std::isfinite(length)) throw DivergenceError("the analysis has overflowed");
    for (double& value : row.first(2 * m)) value = length > 0 ? value / length : 0;
  }

  std::pair<const ObservedSet&, Index> source_of(std::span<const double> row) const {
    return {(*sets_)[std::size_t(row[row.size() - 2])], Index(row.back())};
  }

  /// Fits `marginal_` to the observed forecast, and writes its members in the filter's variable.
  void map_forecast(const ObservedSet& observed, Index o, std::span<double> members) {
    observed.restore_members(o, members);
    marginal_.fit(observed.changes.transformation, members);
    marginal_.to_filter(members);
  }

  /// `y` and the `innovation` are in units of the error.
  void by_gain(double innovation, std::span<const double> y, std::span<double> increments) const {
    std::ranges::copy(y, increments.begin());
    const auto [mean, spread] = centre(increments, 1);
    const double variance = spread * spread;
    const double gain = variance / (1 + variance);
    const double share = serial_.gain_share(variance);
    for (double& value : increments) value = gain * (innovation - mean - share * value);
  }

  /// Anderson (2010). The likelihood is that of the observation in its own units.
  void by_rank_histogram(const ObservedSet& observed, Index o, std::span<const double> y,
                         std::span<double> increments) {
    map_forecast(observed, o, increments);
    const double mean = centre(increments, 1).mean;
    // A transform keeps the bounds by itself.
    Transformation bounds = observed.changes.transformation;
    if (bounds.kind != Transformation::Kind::none) bounds = {};
    std::ranges::copy(y, increments.begin());
    histogram_.fit(y, bounds.minimum - mean, bounds.maximum - mean);
    histogram_.update(increments, [&](double member) {
      const double misfit =
          (observed.set.values[o] - marginal_.from_filter(mean + member)) / observed.row_error(o);
      return -misfit * misfit / 2;
    });
    combine(increments.data(), 1, increments.data(), -1, y.data(), std::ssize(y));
  }

  const SerialFilter& serial_;
  const AnalysisSettings& settings_;
  const std::vector<ObservedSet>* sets_ = nullptr;
  std::optional<SamplingCorrection> correction_;
  Marginal marginal_;
  RankHistogram histogram_;
};

class RegressionRoute : public ValueRoute {
 public:
  RegressionRoute(const TaskGroups& groups, const Layout& layout, const AnalysisSettings& settings,
                  const SerialFilter& serial)
      : ranks_(groups.filter()),
        layout_(layout),
        walk_(groups, layout),
        steps_(ranks_, walk_.space(), serial, settings) {}

  void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
           Ensemble& ensemble) override {
    const Index m = problem.members;
    std::vector<Site> own;
    ranks_.together([&] {
      require_all_fields(problem, level_groups);
      own = problem.settings.localization.radius > 0
                ? own_sites(walk_.space(), problem)
                : sites_in_one_place(walk_.space(), problem.sets);
    });
    OwnRows start(ranks_, problem.sets, 2 * m + 2, [&](std::size_t s, Index o, double* row) {
      row[2 * m] = double(s);
      row[2 * m + 1] = double(o);
    });
    steps_.take(problem.sets);
    steps_.run(problem, own, start.rows);
    walk_.run(problem, level_groups, start.rows, 2 * m,
              [&](const LevelGroup& group, Range points, std::span<const Reaching> reaching) {
                analyse(problem, group, points, reaching, ensemble);
              });
  }

 private:
  /// Every value takes the increments of one pass through the observations.
  static void require_all_fields(const AnalysisProblem& problem,
                                 const std::vector<LevelGroup>& level_groups) {
    for (const LevelGroup& group : level_groups) {
      for (std::size_t s = 0; s < problem.sets.size(); ++s) {
        if (group.sets[s] || !problem.sets[s].set.assimilate) continue;
        throw InputError(
            fmt::format("observations {}: in rhf, and with filter.sampling_error_correction, each "
                        "set must update the same fields",
                        problem.sets[s].set.name));
      }
    }
  }

  void analyse(const AnalysisProblem& problem, const LevelGroup& group, Range points,
               std::span<const Reaching> reaching, Ensemble& ensemble) const {
    if (!reaching.empty()) {
      return analyse_values(problem, layout_.mask(), group, points, ensemble,
                            [&](const LevelRows& /*level*/, std::span<double> x) {
                              for (const Reaching& one : reaching)
                                steps_.regress(one.row, one.taper, x);
                            });
    }
    // Like the other serial filters, this one inflates the whole forecast.
    if (problem.settings.state_prior == 1) return;
    for (const LevelRows& level : group.levels) {
      scale_anomalies(ensemble, layout_.mask(), {level.row(points.begin), level.row(points.end)},
                      problem.settings.state_prior);
    }
  }

  const Communicator& ranks_;
  const Layout& layout_;
  ColumnWalk walk_;
  TwoSteps steps_;
};

}  // namespace

std::unique_ptr<ValueRoute> make_regression_route(const TaskGroups& groups, const Layout& layout,
                                                  const AnalysisSettings& settings,
                                                  const SerialFilter& serial) {
  return std::make_unique<RegressionRoute>(groups, layout, settings, serial);
}

}  // namespace covey
