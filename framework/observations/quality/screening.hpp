// Quality control that needs nothing but the observations themselves.
#pragma once

#include "framework/observations/readers/table.hpp"

namespace covey {

/// Rejects the records with a bad flag, or with a value out of range.
void screen_records(const ObservationFileSettings& settings, ObservationTable& table);

}  // namespace covey
