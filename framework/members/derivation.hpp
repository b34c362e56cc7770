// How a field that is not analysed, such as a vertical coordinate, follows from a member's file.
#pragma once

#include <map>

#include "framework/base/expression.hpp"
#include "framework/geometry/vertical_formulas.hpp"
#include "framework/members/terms.hpp"

namespace covey {

/// A formula of CF, an expression, a sum of thicknesses or else one variable as it is.
struct Derivation {
  struct Input {
    /// Empty for `constants`.
    std::string variable;
    /// To the units of the result.
    double factor = 1;
    /// One for all cells, or one for each level.
    std::vector<double> constants{0.0};
    std::string units;
  };

  /// Such as "P + PB", for the log.
  std::string label;
  std::vector<Input> inputs;
  const VerticalFormula* formula = nullptr;
  std::string expression;
  /// The input is the thickness of layers from the surface down, and the result the depth of their
  /// middles. A layer thinner than 1 cm has vanished, and has no depth.
  bool sums_layers = false;
  /// What the result measures, if it is a vertical coordinate.
  Vertical meaning;
};

/// Computes a Derivation for one member, at the cells of a host variable.
class DerivedReader {
 public:
  /// Throws InputError if the files lack an input. All arguments must outlive this. `member` counts
  /// within the file.
  DerivedReader(const Derivation& derivation, const ModelVariable& host, const NetcdfFile& file,
                Index member);

  /// x fastest, then y, then z; NaN where there is none. The parts of a column come in the order of
  /// its levels.
  void read(const Part& part, std::vector<double>& values);

 private:
  PartValues read_input(std::size_t input, const Part& part) const;
  void sum_layers(const Part& part, std::vector<double>& values);

  const Derivation& derivation_;
  Index member_;
  /// For each input that is a variable.
  std::vector<std::optional<Term>> terms_;
  std::optional<Expression> expression_;
  /// By the first x and y of a part: the thickness of the layers that have been read.
  std::map<std::pair<Index, Index>, std::vector<double>> above_;
};

}  // namespace covey
