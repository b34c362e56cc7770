// Finds the XML database of UDUNITS.
#pragma once

struct ut_system;

namespace covey {

/// Reads the file that UDUNITS2_XML_PATH names. Without that variable it tries UDUNITS' default,
/// the copy that is installed with Covey, and the one that the build found. Throws Error.
const ut_system* read_unit_database();

}  // namespace covey
