// Charges time and traffic to a phase of the cycle.
#pragma once

#include <utility>

#include "framework/base/profile.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Adds the time and the traffic of its lifetime to a phase. The clock is MPI's, so that a
/// simulated run reports simulated time.
class Timed {
 public:
  Timed(Profile& profile, Phase phase, const Communicator& communicator)
      : profile_(profile), phase_(int(phase)), communicator_(communicator) {}
  ~Timed() { switch_to(Phase(phase_)); }
  Timed(const Timed&) = delete;
  Timed& operator=(const Timed&) = delete;

  /// The rest of the lifetime counts for another phase.
  void switch_to(Phase phase) {
    const double now = MPI_Wtime();
    const Index bytes = communicator_.bytes_sent();
    profile_.seconds[phase_] += now - std::exchange(start_, now);
    profile_.bytes_sent[phase_] += bytes - std::exchange(bytes_before_, bytes);
    phase_ = int(phase);
  }

 private:
  Profile& profile_;
  int phase_;
  const Communicator& communicator_;
  Index bytes_before_ = communicator_.bytes_sent();
  double start_ = MPI_Wtime();
};

}  // namespace covey
