// The report's maps of a twin experiment on a plane.
#pragma once

#include <span>

#include "covey/base.hpp"
#include "drivers/commands/report/page.hpp"

namespace covey::report {

/// Adds maps of the truth, and of the last analysis' mean, error and spread. Each has rows of
/// `columns` points.
void add_twin_maps(Page& page, Index columns, std::span<const double> truth,
                   std::span<const double> mean, std::span<const double> spread);

}  // namespace covey::report
