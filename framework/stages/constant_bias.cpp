// The stage that estimates one constant bias for each set of observations that asks for it.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/algebra/decompositions.hpp"
#include "framework/analysis/column_walk.hpp"
#include "framework/analysis/ordered_sums.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/stages/stage.hpp"

namespace covey {
namespace {

/// y = H(x) + β + noise. Each β has a variance of its own, with no covariance to the state, so the
/// ensemble's sampling noise does not enter it. The Kalman filter of x and β together gives β, and
/// the filter then analyses x with y − β, which is that same filter's mean: Friedland (1969).
class ConstantBias : public Stage {
 public:
  explicit ConstantBias(const StageContext& context)
      : groups_(context.state.groups),
        members_(context.settings.analysis.members),
        drift_(context.settings.bias.drift),
        biases_(context.settings.bias.earlier) {}

  void before_observing(Observations& set) override {
    const SetMethods& methods = set.methods;
    const double bias =
        methods.bias_error == 0
            ? methods.bias
            : biases_.try_emplace(set.name, SetBias{methods.bias, methods.bias_error})
                  .first->second.value;
    for (double& value : set.values) value -= bias;
  }

  void prepare_all(const ObservedCovariance& covariance) override {
    // Sets of one name, such as those of a window's times, share a bias.
    std::vector<std::string> names;
    std::vector<double> errors;
    for (const ObservedSet& observed : covariance.sets()) {
      const double largest = observed.set.methods.bias_error;
      if (largest == 0 || std::ranges::count(names, observed.set.name) > 0) continue;
      names.push_back(observed.set.name);
      errors.push_back(
          std::min(std::hypot(biases_.at(names.back()).error, drift_ * largest), largest));
    }
    if (names.empty()) return;
    const std::vector<SetBias> changes = estimate(covariance, names, errors);
    for (std::size_t b = 0; b < names.size(); ++b) {
      SetBias& bias = biases_.at(names[b]);
      bias = {bias.value + changes[b].value, changes[b].error};
      for (ObservedSet& observed : covariance.sets()) {
        if (observed.set.name != names[b]) continue;
        observed.changes.bias = bias;
        for (Index o = 0; o < observed.size(); ++o) {
          observed.set.values[o] -= changes[b].value;
          observed.row(o)[members_] -= changes[b].value / observed.set.errors[o];
        }
      }
    }
  }

  void save(StateFile& file) override {
    file.edit([&](NetcdfFile& netcdf) {
      int number = 0;
      for (const auto& [name, bias] : biases_) {
        netcdf.set_attribute({}, fmt::format("bias_set_{}", ++number), name);
        netcdf.set_attribute({}, fmt::format("bias_{}", number),
                             std::array{bias.value, bias.error});
      }
    });
  }

  void load(const StateFile& file) override {
    biases_.clear();
    for (int number = 1;; ++number) {
      const std::vector<double> bias = file.numbers(fmt::format("bias_{}", number));
      if (bias.size() != 2) return;
      const std::string key = fmt::format("bias_set_{}", number);
      biases_[file.netcdf().text_attribute({}, key)] = {bias[0], bias[1]};
    }
  }

 private:
  /// The increment of each bias, and its error afterwards. Each adds a column to the root S of the
  /// observed covariance: its error over σ in its own sets. The weights (I + SᵀS)⁻¹ Sᵀd of those
  /// columns, and their variances, are in units of those errors.
  std::vector<SetBias> estimate(const ObservedCovariance& covariance,
                                const std::vector<std::string>& names,
                                const std::vector<double>& errors) const {
    const std::vector<ObservedSet>& sets = covariance.sets();
    const Index first = covariance.size();
    const Index size = first + std::ssize(names);
    std::vector<OrderedRow> ordered;
    const OwnRows own(groups_.filter(), sets, size + 1, [&](std::size_t s, Index o, double* row) {
      const ObservationSet& set = sets[s].set;
      covariance.root(s, o, row);
      const Index b = std::ranges::find(names, set.name) - names.begin();
      if (b < std::ssize(names)) row[first + b] = errors[b] / set.errors[o];
      row[size] = sets[s].row(o)[members_];
      ordered.push_back({Index(s), set.ids[o], row});
    });
    const Matrix sums =
        ordered_sums(groups_.filter(), std::move(ordered), size + 1, size, sets, groups_.threads());

    // With I + SᵀS = L Lᵀ, the rows of L⁻¹ [I, Sᵀd] give both.
    Matrix factor(size, size);
    Matrix solved(size, size + 1);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j) {
        solved(i, j) = i == j ? 1 : 0;
        factor(i, j) = sums(i, j) + solved(i, j);
      }
      solved(i, size) = sums(size, i);
    }
    if (!cholesky(factor)) throw DivergenceError("the analysis has overflowed");
    solve_lower(factor, solved);
    std::vector<SetBias> changes;
    for (Index j = first; j < size; ++j) {
      double weight = 0;
      double variance = 0;
      for (Index i = j; i < size; ++i) {
        weight += solved(i, j) * solved(i, size);
        variance += solved(i, j) * solved(i, j);
      }
      changes.push_back({errors[j - first] * weight, errors[j - first] * std::sqrt(variance)});
    }
    return changes;
  }

  const TaskGroups& groups_;
  Index members_;
  double drift_;
  /// By the set's name.
  std::map<std::string, SetBias> biases_;
};

}  // namespace

StageKind constant_bias_stage() {
  return {[](const PipelineSettings& settings) { return settings.bias.wanted; },
          [](const PipelineSettings&) { return 0.0; }, make_stage<ConstantBias>};
}

}  // namespace covey
