// Formulas that users write, such as "P + PB", evaluated by muParser.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace covey {

/// Whether a text has an operator or a bracket, and so may be more than a name.
bool looks_like_expression(const std::string& text);

/// A formula of named values. One thread may use it at a time.
class Expression {
 public:
  /// Throws InputError for a text that is no formula, or that is absurdly long.
  explicit Expression(const std::string& text);
  Expression(Expression&& other) noexcept;
  Expression& operator=(Expression&& other) noexcept;
  ~Expression();

  /// Each once, in the order of the text.
  const std::vector<std::string>& names() const { return names_; }
  /// `values` has one for each name. The result is NaN if one of them is.
  double operator()(std::span<const double> values) const;
  /// The factor on each name, if the formula is a weighted sum of them plus a constant.
  std::optional<std::vector<double>> factors() const;

 private:
  struct Compiled;

  std::vector<std::string> names_;
  /// Null for a name on its own.
  std::unique_ptr<Compiled> compiled_;
};

}  // namespace covey
