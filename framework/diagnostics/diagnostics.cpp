#include "framework/diagnostics/diagnostics.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "framework/algebra/decompositions.hpp"
#include "framework/diagnostics/gram.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/reproducible_sum.hpp"

namespace covey {
namespace {

double quantile(const std::vector<double>& sorted, double share) {
  const double place = share * double(sorted.size() - 1);
  const double below = std::floor(place);
  return std::lerp(sorted[Index(below)], sorted[Index(std::ceil(place))], place - below);
}

}  // namespace

Diagnostics::Diagnostics(const Communicator& ranks, const DiagnosticsSettings& settings,
                         Index global_size, Index first)
    : ranks_(ranks),
      included_(settings.included),
      global_size_(double(global_size)),
      first_(first),
      point_(settings.point - first),
      burn_in_(settings.burn_in) {}

void Diagnostics::add_forecast(const Ensemble& ensemble, std::span<const double> truth) {
  add_errors(ensemble, truth, "rmse_forecast", "spread_forecast");
}

void Diagnostics::add_smoothed(const Ensemble& ensemble, std::span<const double> truth) {
  add_errors(ensemble, truth, "rmse_smoother", "spread_smoother");
}

void Diagnostics::add_analysis(const Ensemble& ensemble, std::span<const double> truth) {
  add_errors(ensemble, truth, "rmse_analysis", "spread_analysis");
  if (wants("moments")) add_moments(ensemble);
  if (wants("coverage")) add_coverage(truth);
  if (wants("crps")) add_crps(ensemble, truth);
  if (wants("best-fit")) add_best_fit(ensemble, truth);
  if (included_.empty() || std::ssize(record_.series["rmse_analysis"]) <= burn_in_) return;
  if (wants("ranks")) add_ranks(ensemble, truth);
  if (wants("spectrum")) add_spectrum(ensemble);
}

void Diagnostics::add_errors(const Ensemble& ensemble, std::span<const double> truth,
                             const char* rmse, const char* spread) {
  const Index rows = ensemble.rows();
  const int members = ensemble.members();
  mean_.assign(rows, 0.0);
  variance_.assign(rows, 0.0);
  double* means = mean_.data();
  double* squares = variance_.data();
  for (int k = 0; k < members; ++k) {
    const double* x = ensemble.member(k).data();
#pragma omp simd
    for (Index row = 0; row < rows; ++row) means[row] += x[row];
  }
  for (double& mean : mean_) mean /= members;
  for (int k = 0; k < members; ++k) {
    const double* x = ensemble.member(k).data();
#pragma omp simd
    for (Index row = 0; row < rows; ++row) {
      squares[row] += (x[row] - means[row]) * (x[row] - means[row]);
    }
  }
  terms_.resize(2 * rows);
  for (Index row = 0; row < rows; ++row) {
    variance_[row] /= std::max(members - 1, 1);
    terms_[2 * row] = (mean_[row] - truth[row]) * (mean_[row] - truth[row]);
    terms_[2 * row + 1] = variance_[row];
  }
  const std::vector<double> sums = reproducible_sums(ranks_, terms_, 2);
  if (!std::isfinite(sums[0] + sums[1])) {
    throw DivergenceError("the error or the spread of the ensemble is not finite");
  }
  record_.series[rmse].push_back(std::sqrt(sums[0] / global_size_));
  record_.series[spread].push_back(std::sqrt(sums[1] / global_size_));
}

void Diagnostics::add_observed(std::span<const Index> rows, std::span<const double> truth) {
  terms_.clear();
  for (const Index row : rows) {
    terms_.insert(terms_.end(), {(mean_[row] - truth[row]) * (mean_[row] - truth[row]), 1});
  }
  const std::vector<double> sums = reproducible_sums(ranks_, terms_, 2);
  record_.series["rms_observed"].push_back(std::sqrt(sums[0] / std::max(sums[1], 1.0)));
}

void Diagnostics::add_total(const std::string& name, std::span<const double> values) {
  std::vector<double>& total = record_.totals[name];
  total.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) total[i] += values[i];
}

void Diagnostics::add_ranks(const Ensemble& ensemble, std::span<const double> truth) {
  const auto add_histogram = [&](const std::string& name, std::span<const double> reference) {
    std::vector<double> counts(ensemble.members() + 1);
    for (Index row = 0; row < ensemble.rows(); ++row) {
      int below = 0;
      for (int k = 0; k < ensemble.members(); ++k)
        below += ensemble.member(k)[row] < reference[row];
      ++counts[below];
    }
    ranks_.reduce(counts, Reduction::sum);
    add_total(name, counts);
  };
  add_histogram("rank_of_truth", truth);
  add_histogram("rank_of_mean", mean_);
}

/// Skewness and excess kurtosis from the central moments; 0 for identical members.
void Diagnostics::add_moments(const Ensemble& ensemble) {
  std::array<double, 3> moments{};
  for (int k = 0; has_point() && k < ensemble.members(); ++k) {
    const double anomaly = ensemble.member(k)[point_] - mean_[point_];
    double power = anomaly / ensemble.members();
    for (double& moment : moments) moment += power *= anomaly;
  }
  ranks_.reduce(moments, Reduction::sum);
  const auto [second, third, fourth] = moments;
  const bool spread = second * second > 0;
  record_.series["skewness"].push_back(spread ? third / std::pow(second, 1.5) : 0);
  record_.series["kurtosis"].push_back(spread ? fourth / (second * second) - 3 : 0);
}

void Diagnostics::add_coverage(std::span<const double> truth) {
  std::array<Index, 2> within{};
  for (Index row = 0; row < std::ssize(mean_); ++row) {
    if (std::abs(mean_[row] - truth[row]) > std::sqrt(variance_[row])) continue;
    ++within[0];
    if (row == point_) ++within[1];
  }
  ranks_.reduce(within, Reduction::sum);
  record_.series["coverage"].push_back(double(within[0]) / global_size_);
  record_.series["point_coverage"].push_back(double(within[1]));
}

/// E|x − truth| − E|x − x'|/2 over the members: Gneiting and Raftery (2007), eq. 21.
void Diagnostics::add_crps(const Ensemble& ensemble, std::span<const double> truth) {
  const int m = ensemble.members();
  std::vector<double> errors(m);
  terms_.assign(ensemble.rows(), 0.0);
  for (Index row = 0; row < ensemble.rows(); ++row) {
    for (int k = 0; k < m; ++k) errors[k] = ensemble.member(k)[row] - truth[row];
    std::ranges::sort(errors);
    for (int k = 0; k < m; ++k) {
      terms_[row] += (std::abs(errors[k]) - errors[k] * (2 * k + 1 - m) / m) / m;
    }
  }
  record_.series["crps"].push_back(reproducible_sums(ranks_, terms_)[0] / global_size_);
}

/// The anomalies' singular values, descending, as shares of the largest.
void Diagnostics::add_spectrum(const Ensemble& ensemble) {
  Matrix anomalies(ensemble.rows(), ensemble.members());
  for (Index row = 0; row < ensemble.rows(); ++row) {
    for (int k = 0; k < ensemble.members(); ++k) {
      anomalies(row, k) = ensemble.member(k)[row] - mean_[row];
    }
  }
  std::vector<double> values;
  Matrix vectors;
  symmetric_eigen(distributed_gram(ranks_, anomalies, first_), values, vectors);
  std::ranges::reverse(values);
  const double largest = values[0];
  for (double& value : values) value = value > 0 ? std::sqrt(value / largest) : 0;
  add_total("spectrum", values);
}

/// The RMSE of the best combination of the members: Sakov and Oke (2008), section 4a.
void Diagnostics::add_best_fit(const Ensemble& ensemble, std::span<const double> truth) {
  const int m = ensemble.members();
  Matrix columns(ensemble.rows(), m + 1);
  for (Index row = 0; row < ensemble.rows(); ++row) {
    for (int k = 0; k < m; ++k) columns(row, k) = ensemble.member(k)[row];
    columns(row, m) = truth[row];
  }
  const Matrix all = distributed_gram(ranks_, columns, first_);
  Matrix gram(m, m);
  for (int k = 0; k < m; ++k) std::copy_n(all.row(k).begin(), m, gram.row(k).begin());
  std::vector<double> values;
  Matrix vectors;
  symmetric_eigen(gram, values, vectors);
  double residual = all(m, m);
  for (int mode = 0; mode < m; ++mode) {
    if (values[mode] <= 1e-13 * values.back()) continue;
    double projection = 0;
    for (int k = 0; k < m; ++k) projection += vectors(k, mode) * all(m, k);
    residual -= projection * projection / values[mode];
  }
  record_.series["best_fit"].push_back(std::sqrt(std::max(residual, 0.0) / global_size_));
}

Scores Diagnostics::scores() const {
  Scores scores;
  for (const auto& [name, series] : record_.series) {
    std::vector<double> values(series.begin() + burn_in_, series.end());
    if (name == "skewness" || name == "kurtosis") {
      std::ranges::sort(values);
      scores[name + ".median"] = quantile(values, 0.5);
      scores[name + ".siqr"] = (quantile(values, 0.75) - quantile(values, 0.25)) / 2;
      scores[name + ".midhinge"] = (quantile(values, 0.75) + quantile(values, 0.25)) / 2;
      continue;
    }
    if (name == "rms_observed") {  // Bergemann et al. (2009), eq. 85
      scores[name] = std::sqrt(squared_norm(values) / double(values.size()));
      continue;
    }
    std::string key = name;
    for (const char* group : {"rmse_", "spread_", "desroziers_", "dfs_", "parameter_"}) {
      if (name.starts_with(group)) key[key.find('_')] = '.';
    }
    scores[key] = std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
  }
  scores["diverged"] = scores["rmse.analysis"] > 3 * scores["spread.analysis"] ? 1 : 0;
  return scores;
}

}  // namespace covey
