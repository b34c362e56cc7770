#include "framework/parallel/roll_call.hpp"

#include <array>
#include <bit>
#include <thread>

#include "framework/base/profile.hpp"

namespace covey {

void RollCall::withdraw() {
  for (MPI_Request& request : answers_) {
    if (request == MPI_REQUEST_NULL) continue;
    MPI_Cancel(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }
  answers_.clear();
}

void RollCall::answer(const std::exception_ptr& failure, double timeout, const Logger& log) {
  if (ranks_.size() == 1) return;
  const int tag = 2 * int(answers_.size());
  MPI_Request& request = answers_.emplace_back(MPI_REQUEST_NULL);
  if (failure) {
    ask_around(tag, failure, timeout, log);
  } else {
    MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, tag, ranks_.handle(), &request);
  }
  // A library matches a message only while it is called.
  constexpr double seconds_between_calls = 0.5;
  if (int done = 0; MPI_Wtime() - last_progress_ > seconds_between_calls) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    last_progress_ = MPI_Wtime();
  }
  // Tags are limited, and a library may search all open receives for each message.
  constexpr std::size_t most_open = 1024;
  if (answers_.size() < most_open) return;
  ranks_.barrier();
  withdraw();
  ranks_.barrier();
}

// A failed rank leaves the question unanswered and sends back a token with its number, which ends
// the asking. So the failed ranks form a ring, with a link wherever all ranks between two have
// answered. They pass the tokens on, and one's own returns once all links are there.
void RollCall::ask_around(int tag, const std::exception_ptr& failure, double timeout,
                          const Logger& log) const {
  MPI_Comm all = ranks_.handle();
  const int own = ranks_.rank();
  int asked = own;
  int asker = -1;
  std::array<MPI_Request, 2> requests{MPI_REQUEST_NULL, MPI_REQUEST_NULL};
  auto& [question, own_token] = requests;
  Stopwatch waiting;
  for (int linked = 0; linked == 0 || asker < 0;) {
    int answered = 0;
    MPI_Test(&question, &answered, MPI_STATUS_IGNORE);
    if (answered != 0) {
      asked = (asked + 1) % ranks_.size();
      MPI_Issend(nullptr, 0, MPI_BYTE, asked, tag, all, &question);
      waiting.lap();
    }
    if (linked == 0) MPI_Iprobe(asked, tag + 1, all, &linked, MPI_STATUS_IGNORE);
    int is_asked = 0;
    MPI_Status status;
    if (asker < 0) MPI_Iprobe(MPI_ANY_SOURCE, tag, all, &is_asked, &status);
    if (is_asked != 0) {
      asker = status.MPI_SOURCE;
      MPI_Isend(&own, 1, MPI_INT, asker, tag + 1, all, &own_token);
    }
    if (linked == 0 && waiting.seconds() > timeout) {
      if (log) log(Severity::error, describe(failure) + "; other ranks do not answer: aborting");
      MPI_Abort(all, 1);
    }
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  int token = 0;
  MPI_Recv(&token, 1, MPI_INT, asked, tag + 1, all, MPI_STATUS_IGNORE);
  while (token != own) {
    MPI_Sendrecv_replace(&token, 1, MPI_INT, asker, tag + 1, asked, tag + 1, all,
                         MPI_STATUS_IGNORE);
  }
  MPI_Recv(nullptr, 0, MPI_BYTE, asker, tag, all, MPI_STATUS_IGNORE);
  MPI_Waitall(2, requests.data(), MPI_STATUSES_IGNORE);
}

Index RollCall::delay() const { return std::bit_width(unsigned(ranks_.size() - 1)); }

}  // namespace covey
