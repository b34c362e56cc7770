// The report's figures of the vertical.
#pragma once

#include "drivers/commands/report/feedback.hpp"
#include "drivers/commands/report/page.hpp"
#include "framework/members/model_variable.hpp"

namespace covey::report {

/// Adds a vertical section through the largest increment of a variable with levels, and the profile
/// of its increment and spread. `model` is its mean in `statistics`, and `field` all its points.
void add_vertical(Page& page, const NetcdfFile& statistics, const std::string& name,
                  const ModelVariable& model, const Field& field);

/// Adds the bias and the RMSE of one set, from 1, by z, unless it lies at one z or has none.
void add_innovations_by_depth(Page& page, const NetcdfFile& file, const Feedback& feedback, int set,
                              const std::string& name, const std::string& units);

}  // namespace covey::report
