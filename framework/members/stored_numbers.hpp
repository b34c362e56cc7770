// Packed values of the members' files.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

// Between a variable's values and the numbers that its file at `path` stores, many at a time.

/// Turns stored numbers into values, in place, where `active` is 1 and not 0.
void decode(const ModelVariable& model, std::span<const char> active, std::span<double> stored);

/// The reverse. Returns how many were clipped.
Index encode(const std::string& path, const ModelVariable& model, std::span<const char> active,
             bool may_clip, std::span<double> values);

}  // namespace covey
