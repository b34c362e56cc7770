// Chooses how thin the ranks' strips of a file should be.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Collective. In how many turns the files' Strips should be dealt for a local analysis: one,
/// unless the observations are uneven over the `fields` that one turn gives. More turns even out
/// the work, but bring more observations into a rank's reach, which must fit into `room` bytes.
Index choose_turns(const Communicator& ranks, const std::vector<StateField>& fields,
                   const Geometry& geometry, const std::vector<Observations>& sets, double radius,
                   double room, double bytes_of_observation);

}  // namespace covey
