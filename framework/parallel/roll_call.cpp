#include "framework/parallel/roll_call.hpp"

#include <bit>
#include <thread>

#include "framework/base/profile.hpp"

namespace covey {

RollCall::~RollCall() {
  if (barriers_.empty()) return;
  MPI_Waitall(int(barriers_.size()), barriers_.data(), MPI_STATUSES_IGNORE);
}

void RollCall::answer(const std::exception_ptr& failure, double timeout, const Logger& log) {
  if (ranks_.size() == 1) return;
  MPI_Request& barrier = barriers_.emplace_back();
  MPI_Ibarrier(ranks_.handle(), &barrier);
  int done = 0;
  // A library advances its barriers only while it is called.
  constexpr double seconds_between_calls = 0.5;
  if (failure || MPI_Wtime() - last_progress_ > seconds_between_calls) {
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    last_progress_ = MPI_Wtime();
  }
  for (const Stopwatch waiting; failure && done == 0;
       MPI_Test(&barrier, &done, MPI_STATUS_IGNORE)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (waiting.seconds() < timeout) continue;
    if (log) log(Severity::error, describe(failure) + "; other ranks do not answer: aborting");
    MPI_Abort(ranks_.handle(), 1);
  }
}

Index RollCall::delay() const { return std::bit_width(unsigned(ranks_.size() - 1)); }

}  // namespace covey
