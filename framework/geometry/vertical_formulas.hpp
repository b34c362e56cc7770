// The parametric vertical coordinates of the CF conventions 1.11, appendix D.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "covey/base.hpp"
#include "framework/geometry/vertical.hpp"

namespace covey {

/// A new one is a function and a line in the table of vertical_formulas.cpp.
struct VerticalFormula {
  struct Term {
    /// As in `formula_terms`, in lower case.
    std::string_view name;
    /// Whether it is in the units of the result.
    bool dimensional = false;
  };

  std::string_view standard_name;
  /// What it gives, without units.
  Vertical result;
  std::vector<Term> terms;
  /// z from the values of the terms, in their order. One that the file omits is 0. `level` counts
  /// from 0.
  double (*z)(std::span<const double> values, Index level);
};

/// Null if the table has no such standard name.
const VerticalFormula* find_vertical_formula(std::string_view standard_name);

}  // namespace covey
