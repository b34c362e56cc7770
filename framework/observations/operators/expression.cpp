// The operator that is a formula of several fields, each interpolated to the observation.
#include "framework/base/expression.hpp"

#include "framework/observations/operators/samples.hpp"

namespace covey {
namespace {

class ExpressionOperator : public SampledOperator {
 public:
  ExpressionOperator(OperatorContext& context, const Observations& set)
      : SampledOperator(context, set) {
    const Expression expression(set.recipe.expression);
    for (const std::string& name : expression.names()) sample(rule(name));
  }

 private:
  void compute(std::span<const Buffer> samples, Range range) const override {
    const Expression expression(planned_.recipe.expression);
    std::vector<double> values(samples.size());
    for (Index n = range.begin; n < range.end; ++n) {
      for (std::size_t s = 0; s < samples.size(); ++s) values[s] = samples[s].data()[n];
      samples[0].data()[n] = expression(values);
    }
  }
};

std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  return std::make_unique<ExpressionOperator>(context, observed.set);
}

}  // namespace

OperatorKind expression_operator() { return {make}; }

}  // namespace covey
