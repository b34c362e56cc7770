// H x of every member, as another program has computed it.
#include <fmt/core.h>

#include <algorithm>

#include "framework/observations/operators/operator.hpp"

namespace covey {
namespace {

class EquivalentsOperator : public Operator {
 public:
  /// Collective.
  EquivalentsOperator(const OperatorContext& context, const ObservedSet& observed)
      : members_(context.groups.members()) {
    const std::vector<double>& given = observed.set.equivalents;
    context.groups.filter().together([&] {
      if (std::ssize(given) == observed.offered * members_) return;
      throw InputError(fmt::format(
          "observations {}: columns.equivalents gives {} members; expected {}", observed.set.name,
          std::ssize(given) / std::max<Index>(observed.offered, 1), members_));
    });
    values_.assign(given.begin() + observed.given.begin * members_,
                   given.begin() + observed.given.end * members_);
  }

  Buffer fetch(const Ensemble& /*ensemble*/) const override { return {}; }

  void apply(const Ensemble& /*ensemble*/, const Buffer& /*fetched*/, Index o,
             double* row) const override {
    std::copy_n(values_.begin() + o * members_, members_, row);
  }

  bool mark_rows(std::vector<bool>& /*marks*/) const override { return false; }

 private:
  Index members_;
  std::vector<double> values_;
};

std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  return std::make_unique<EquivalentsOperator>(context, observed);
}

}  // namespace

OperatorKind equivalents_operator() { return {.make = make, .reads_states_alone = false}; }

}  // namespace covey
