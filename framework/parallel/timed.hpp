#pragma once

#include "framework/base/profile.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Adds the time and the traffic of its lifetime to a phase. The clock is MPI's, so that a
/// simulated run reports simulated time.
class Timed {
 public:
  Timed(Profile& profile, Phase phase, const Communicator& communicator)
      : profile_(profile), phase_(int(phase)), communicator_(communicator) {}
  ~Timed() {
    profile_.seconds[phase_] += MPI_Wtime() - start_;
    profile_.bytes_sent[phase_] += communicator_.bytes_sent() - bytes_before_;
  }
  Timed(const Timed&) = delete;
  Timed& operator=(const Timed&) = delete;

 private:
  Profile& profile_;
  int phase_;
  const Communicator& communicator_;
  Index bytes_before_ = communicator_.bytes_sent();
  double start_ = MPI_Wtime();
};

}  // namespace covey
