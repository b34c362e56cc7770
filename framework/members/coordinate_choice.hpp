// Which of the vertical coordinates that the files offer an analysis needs.
#pragma once

#include "framework/analysis/settings.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Puts each field's coordinate for localization first, and drops the derived fields that neither
/// the sets nor the localization use, so that they are never read. Logs those that stay.
void choose_coordinates(std::vector<StateField>& fields, const std::vector<Observations>& sets,
                        const Localization& localization, const Logger& log);

}  // namespace covey
