#include "framework/base/expression.hpp"

#include <fmt/core.h>
#ifdef COVEY_MUPARSER
#include <muParser.h>
#endif

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <numbers>

#include "covey/base.hpp"
#include "framework/base/text.hpp"

namespace covey {
namespace {

constexpr std::size_t most_characters = 1000;
constexpr std::size_t most_names = 32;

[[noreturn]] void refuse(const std::string& text, std::string_view reason) {
  throw InputError(fmt::format("the expression {}: {}", excerpt(text), reason));
}

bool in_name(char letter) {
  const auto code = static_cast<unsigned char>(letter);
  return letter == '_' || (code < 128 && std::isalnum(code) != 0);
}

bool is_name(std::string_view text) {
  return !text.empty() && (text[0] < '0' || text[0] > '9') && std::ranges::all_of(text, in_name);
}

}  // namespace

bool looks_like_expression(const std::string& text) {
  return text.find_first_of("+-*/^()") != std::string::npos;
}

#ifdef COVEY_MUPARSER

struct Expression::Compiled {
  /// Adds the names to `found`.
  Compiled(const std::string& text, std::vector<std::string>& found) : names(found) {
    define_functions();
    try {
      parser.SetVarFactory(add_name, this);
      parser.SetExpr(spelled_for_parser(text));
      parser.Eval();
    } catch (const mu::ParserError& error) {
      refuse(text, error.GetMsg());
    }
    if (parser.GetNumResults() != 1) refuse(text, "expected one value, with no comma after it");
  }

  double evaluate(std::span<const double> given) {
    std::ranges::copy(given, values.begin());
    return parser.Eval();
  }

  static double* add_name(const char* name, void* self) {
    auto& compiled = *static_cast<Compiled*>(self);
    if (compiled.names.size() == most_names) throw mu::ParserError("expected at most 32 variables");
    compiled.names.emplace_back(name);
    return &compiled.values.at(compiled.names.size() - 1);
  }

  /// Leaves out muParser's strings and assignments, and takes Fortran's ** for ^.
  static std::string spelled_for_parser(const std::string& text) {
    std::string spelled;
    for (std::size_t at = 0; at < text.size(); ++at) {
      const char letter = text[at];
      const std::string_view pair = std::string_view(text).substr(at, 2);
      if (pair == "**") {
        spelled.push_back('^');
        ++at;
      } else if (pair == "<=" || pair == ">=" || pair == "==" || pair == "!=") {
        spelled.append(pair);
        ++at;
      } else if (letter == '\n' || letter == '\r' || letter == '\t') {
        spelled.push_back(' ');
      } else if (in_name(letter) ||
                 std::string_view(" .+-*/^(),<>?:&|").find(letter) != std::string_view::npos) {
        spelled.push_back(letter);
      } else {
        refuse(text, fmt::format("{} has no meaning here", excerpt(pair.substr(0, 1))));
      }
    }
    return spelled;
  }

  /// muParser's own differ between its versions, and one of them draws random numbers.
  void define_functions() {
    using One = double (*)(double);
    using Two = double (*)(double, double);
    const std::initializer_list<std::pair<const char*, One>> of_one{{"abs", [](double x) { return std::abs(x); }},
                                                                    {"sqrt", [](double x) { return std::sqrt(x); }},
                                                                    {"exp", [](double x) { return std::exp(x); }},
                                                                    {"log", [](double x) { return std::log(x); }},
                                                                    {"log10", [](double x) { return std::log10(x); }},
                                                                    {"sin", [](double x) { return std::sin(x); }},
                                                                    {"cos", [](double x) { return std::cos(x); }},
                                                                    {"tan", [](double x) { return std::tan(x); }},
                                                                    {"tanh", [](double x) { return std::tanh(x); }}};
    const std::initializer_list<std::pair<const char*, Two>> of_two{
        {"atan2", [](double y, double x) { return std::atan2(y, x); }},
        {"hypot", [](double x, double y) { return std::hypot(x, y); }},
        {"min", [](double x, double y) { return std::min(x, y); }},
        {"max", [](double x, double y) { return std::max(x, y); }}};
    parser.ClearFun();
    parser.ClearConst();
    parser.EnableOptimizer(false);  // it reorders arithmetic
    for (const auto& [name, function] : of_one) parser.DefineFun(name, function);
    for (const auto& [name, function] : of_two) parser.DefineFun(name, function);
    parser.DefineConst("_pi", std::numbers::pi);
  }

  /// Used only while the text is parsed.
  std::vector<std::string>& names;
  std::array<double, most_names> values{};
  mu::Parser parser;
};

#else

struct Expression::Compiled {
  Compiled(const std::string& text, std::vector<std::string>& /*found*/) {
    refuse(text, "this Covey was built without muParser; build it with -DCOVEY_MUPARSER=ON");
  }
  static double evaluate(std::span<const double> /*given*/) { return std::nan(""); }
};

#endif

Expression::Expression(const std::string& text) {
  if (text.size() > most_characters) {
    refuse(text, fmt::format("expected at most {} characters", most_characters));
  }
  if (is_name(trim(text))) {
    names_.emplace_back(trim(text));
    return;
  }
  compiled_ = std::make_unique<Compiled>(text, names_);
  if (names_.empty()) refuse(text, "expected the name of a variable in it");
}

Expression::Expression(Expression&& other) noexcept = default;
Expression& Expression::operator=(Expression&& other) noexcept = default;
Expression::~Expression() = default;

double Expression::operator()(std::span<const double> values) const {
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); }))
    return std::nan("");
  return compiled_ ? compiled_->evaluate(values) : values[0];
}

std::optional<std::vector<double>> Expression::factors() const {
  std::vector<double> values(names_.size());
  const double constant = (*this)(values);
  std::vector<double> found;
  for (double& value : values) {
    value = 1;
    found.push_back((*this)(values)-constant);
    value = 0;
  }
  // Both signs and many sizes, and each name in turn the largest.
  for (const double size : {-3e7, -700.0, -1.3, -2e-4, 3e-4, 1.7, 900.0, 4e7}) {
    for (std::size_t first = 0; first < values.size(); ++first) {
      double sum = constant;
      double bound = std::abs(constant);
      for (std::size_t n = 0; n < values.size(); ++n) {
        values[n] = size / double(1 + (first + n) % values.size());
        sum += found[n] * values[n];
        bound += (std::abs(found[n]) + 1e-6 * std::abs(constant)) * std::abs(values[n]);
      }
      if (!(std::abs((*this)(values)-sum) <= 1e-9 * bound)) return std::nullopt;
    }
  }
  return found;
}

}  // namespace covey
