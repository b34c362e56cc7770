#include "framework/base/expression.hpp"

#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "covey/base.hpp"

namespace covey {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

TEST(Expression, FollowsTheRulesOfArithmetic) {
  const Expression expression("-b^2 + a * 2**3**2 / hypot(a, 4) + (b < a ? 1 : 0)");
  EXPECT_THAT(expression.names(), ElementsAre("b", "a"));
  EXPECT_DOUBLE_EQ(expression(std::array{2.0, 3.0}), -4 + 3 * 512 / 5.0 + 1);
  EXPECT_TRUE(std::isnan(Expression("max(0, a)")(std::array{std::nan("")})));
}

TEST(Expression, KnowsWhetherItIsLinear) {
  EXPECT_THAT(*Expression("(a - 2 * b) / 4 + 273.15").factors(),
              ElementsAre(DoubleNear(0.25, 1e-12), DoubleNear(-0.5, 1e-12)));
  for (const char* text :
       {"a * b", "abs(a)", "max(a, b)", "sqrt(a^2 + b^2)", "1 / a", "min(a, 30)"})
    EXPECT_FALSE(Expression(text).factors()) << text;
}

TEST(Expression, RefusesWhatIsNoFormulaOfVariables) {
  std::string many = "a";
  for (int n = 0; n < 40; ++n) many.append("+v").append(std::to_string(n));
  for (const std::string& text :
       std::vector<std::string>{"", "1 + 2", "a +", "a b", "a = 1", "a, b", "rnd() + a", "\"a\"",
                                "(a", many, std::string(2000, '(')})
    EXPECT_THROW(Expression{text}, InputError) << text;
}

}  // namespace
}  // namespace covey
