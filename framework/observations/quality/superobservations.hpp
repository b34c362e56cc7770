// Averages dense observations over cells.
#pragma once

#include "framework/observations/readers/table.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. Replaces the observations in each `superobservation_cell` by their mean, weighted
/// by 1/variance, with the error of a mean of independent values. It takes the place of the cell's
/// first in the file's order. Records that are rejected or incomplete stay as they are.
void merge_into_superobservations(const ObservationFile& source, const Communicator& ranks,
                                  ObservationTable& table);

}  // namespace covey
