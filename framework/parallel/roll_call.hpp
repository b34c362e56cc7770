// Tells a rank whose model has failed whether the model's other ranks have come out of it.
#pragma once

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Follows each member's callback, and sends no message unless one fails. The model's other ranks
/// may then be blocked in an exchange that the failed one has left. If they are not, it can go on
/// to the next member with them, and all can agree on the failure after the last.
///
/// A sound rank only posts a receive. A failed rank asks the ranks after it, one by one, with a
/// synchronous send: that ends once the receive is posted, even if its rank is by then blocked in
/// the next member.
class RollCall {
 public:
  /// `ranks` hold one copy of the model, and serve nothing else. They must wait for each other
  /// before they make a RollCall, and before it ends.
  explicit RollCall(const Communicator& ranks) : ranks_(ranks) {}
  RollCall(const RollCall&) = delete;
  RollCall& operator=(const RollCall&) = delete;
  ~RollCall() { withdraw(); }

  /// Collective. Returns at once if there is no `failure`. Otherwise waits until all ranks have
  /// answered; if one takes `timeout` seconds, it logs the failure and aborts the job.
  void answer(const std::exception_ptr& failure, double timeout, const Logger& log);

  /// How many callbacks a rank may be behind the one that asks it. Ranks drift apart if their model
  /// makes no call to MPI, and the more so the more there are.
  Index delay() const;

 private:
  /// On a rank that has failed. Questions have this tag, and tokens the next.
  void ask_around(int tag, const std::exception_ptr& failure, double timeout,
                  const Logger& log) const;
  void withdraw();

  const Communicator& ranks_;
  /// For each member so far.
  std::vector<MPI_Request> answers_;
  double last_progress_ = MPI_Wtime();
};

}  // namespace covey
