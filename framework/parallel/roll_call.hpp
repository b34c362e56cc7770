// Tells a rank whose model has failed whether the model's other ranks have come out of it.
#pragma once

#include "framework/parallel/communicator.hpp"

namespace covey {

/// A barrier after each member's callback, at which only a rank that has failed waits. The others
/// may be blocked in an exchange of the model's that it has left. If they are not, it can go on to
/// the next member with them, and all can agree on the failure after the last.
class RollCall {
 public:
  /// `ranks` hold one copy of the model, and must not be the model's own communicator.
  explicit RollCall(const Communicator& ranks) : ranks_(ranks) {}
  RollCall(const RollCall&) = delete;
  RollCall& operator=(const RollCall&) = delete;
  /// Collective.
  ~RollCall();

  /// Collective. Returns at once if there is no `failure`. Otherwise waits until all ranks have
  /// answered; after `timeout` seconds it logs the failure and aborts the job.
  void answer(const std::exception_ptr& failure, double timeout, const Logger& log);

  /// The most callbacks that a rank may finish before it has passed on the others' answers, if its
  /// model makes no call to MPI.
  Index delay() const;

 private:
  const Communicator& ranks_;
  std::vector<MPI_Request> barriers_;
  double last_progress_ = MPI_Wtime();
};

}  // namespace covey
