// The fields that a set's operator reads.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// None for a callback.
std::vector<std::string> operands_of(const Observations& set);

/// Takes an Interpolation of what is no field's name, such as "sst + bias", for an expression.
/// Throws InputError if it is none.
void recognize_expression(const Layout& layout, Observations& set);

/// Whether H(x + x') − H(x) is H(x') up to a constant, as far as a recipe decides that.
bool is_linear(const OperatorRecipe& recipe);

}  // namespace covey
