// Numbers such as −999 that mark a missing value in a file that does not say so.
#pragma once

#include <vector>

namespace covey {

class Communicator;
struct ObservationFile;
struct ObservationTable;

/// Nines of either sign (99, −99.9, −999, 9999.99), the ends of 16-bit integers, DART's −888888,
/// ±10²⁰, and anything from 10³⁰ on.
bool looks_like_sentinel(double number);

/// Also where the file has stored the number in single precision.
bool is_among(double number, const std::vector<double>& marks);

/// Collective. Makes the values and coordinates missing that are `missing_values`, or that look
/// like sentinels and lie far from the file's other numbers, and tallies them.
void remove_sentinels(const ObservationFile& source, const Communicator& ranks,
                      ObservationTable& table);

}  // namespace covey
