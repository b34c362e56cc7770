#include "framework/cycle/own_filters.hpp"

#include <fmt/core.h>

#include <cmath>

#include "framework/parallel/communicator.hpp"

namespace covey {
namespace {

/// Throws the current exception again, with the rank in its text.
[[noreturn]] void blame(int rank) {
  const std::string text =
      fmt::format("the filter on rank {}: {}", rank, describe(std::current_exception()));
  try {
    throw;
  } catch (const DivergenceError&) {
    throw DivergenceError(text);
  } catch (const InputError&) {
    throw InputError(text);
  } catch (...) {
    throw Error(text);
  }
}

void check_weights(const Weights& weights, Index members) {
  if (std::ssize(weights.mean) != members || weights.transform.rows() != members ||
      weights.transform.columns() != members) {
    throw Error(fmt::format("expected {0} means and a {0} × {0} transform", members));
  }
  const auto finite = [](double value) { return std::isfinite(value); };
  for (Index i = 0; i < members; ++i) {
    if (finite(weights.mean[i]) && std::ranges::all_of(weights.transform.row(i), finite)) continue;
    throw DivergenceError("it has returned a weight that is not finite");
  }
}

class GuardedFilter : public Filter {
 public:
  GuardedFilter(std::unique_ptr<Filter> filter, int rank)
      : filter_(std::move(filter)), rank_(rank) {}

  FilterTraits traits() const override { return filter_->traits(); }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    try {
      filter_->solve(problem, weights);
      check_weights(weights, problem.members());
    } catch (...) {
      blame(rank_);
    }
  }

 private:
  std::unique_ptr<Filter> filter_;
  int rank_;
};

class GuardedSerialFilter : public SerialFilter {
 public:
  /// `filter` is a SerialFilter.
  GuardedSerialFilter(std::unique_ptr<Filter> filter, int rank)
      : filter_(std::move(filter)), rank_(rank) {}

  FilterTraits traits() const override { return filter_->traits(); }

  double gain_share(double variance) const override {
    try {
      const double share = static_cast<const SerialFilter&>(*filter_).gain_share(variance);
      if (share > 0 && std::isfinite(share)) return share;
      throw DivergenceError(fmt::format("its share of the gain is {}; expected above 0", share));
    } catch (...) {
      blame(rank_);
    }
  }

 private:
  std::unique_ptr<Filter> filter_;
  int rank_;
};

}  // namespace

FilterRegistry guard_own_filters(FilterRegistry filters, int rank) {
  const FilterRegistry builtin = builtin_filters();
  for (auto& [name, factory] : filters) {
    if (builtin.contains(name)) continue;
    factory = [make = factory, rank](const Config& config) -> std::unique_ptr<Filter> {
      std::unique_ptr<Filter> filter = make(config);
      if (dynamic_cast<const SerialFilter*>(filter.get()) != nullptr) {
        return std::make_unique<GuardedSerialFilter>(std::move(filter), rank);
      }
      return std::make_unique<GuardedFilter>(std::move(filter), rank);
    };
  }
  return filters;
}

}  // namespace covey
