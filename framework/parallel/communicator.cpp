#include "framework/parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <thread>
#include <utility>

#include "framework/base/buffer.hpp"
#include "framework/base/profile.hpp"
#include "framework/parallel/mpi_checks.hpp"

namespace covey {
namespace {

constexpr int transfer_tag = 1;
constexpr int barrier_tag = 2;
constexpr int scan_tag = 3;
constexpr int agree_tag = 4;
/// And the next one.
constexpr int announce_tag = 5;

/// For calls on the parent, whose error handler may return.
void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(std::string("cannot copy the parent communicator: ").append(text.data(), length));
}

MPI_Comm duplicate(MPI_Comm parent) {
  require_own_mpi();
  if (parent == MPI_COMM_NULL) throw InputError("the parent communicator is MPI_COMM_NULL");
  int joins_two = 0;
  check(MPI_Comm_test_inter(parent, &joins_two));
  if (joins_two != 0) {
    throw InputError("the parent is an intercommunicator: join it by MPI_Intercomm_merge first");
  }
  MPI_Comm copy = MPI_COMM_NULL;
  check(MPI_Comm_dup(parent, &copy));
  // The copy and all that is split from it would inherit MPI_ERRORS_RETURN, which mpi4py sets.
  check(MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL));
  return copy;
}

/// Calls `use` on consecutive pieces of at most `limit` items.
template <class T, class Use>
void in_pieces(std::span<T> items, Index limit, Use use) {
  for (Index done = 0; done < std::ssize(items); done += limit) {
    use(items.data() + done, int(std::min(limit, std::ssize(items) - done)));
  }
}

/// A letter for the error's type, then its text.
std::string encode(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError&) {
    return "I" + describe(failure);
  } catch (const DivergenceError&) {
    return "D" + describe(failure);
  } catch (...) {
    return "E" + describe(failure);
  }
}

[[noreturn]] void throw_encoded(const std::string& code) {
  if (code[0] == 'I') throw InputError(code.substr(1));
  if (code[0] == 'D') throw DivergenceError(code.substr(1));
  throw Error(code.substr(1));
}

}  // namespace

std::string describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const OutOfMemory& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "unknown exception";
  }
}

Communicator::Communicator(MPI_Comm parent, Index message_limit)
    : Communicator(duplicate(parent), std::make_shared<Traffic>(Traffic{message_limit})) {}

Communicator::Communicator(MPI_Comm owned, std::shared_ptr<Traffic> traffic)
    : handle_(owned), traffic_(std::move(traffic)) {
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

Communicator::Communicator(Communicator&& other) noexcept { *this = std::move(other); }

Communicator& Communicator::operator=(Communicator&& other) noexcept {
  std::swap(handle_, other.handle_);
  std::swap(rank_, other.rank_);
  std::swap(size_, other.size_);
  std::swap(odd_announcement_, other.odd_announcement_);
  std::swap(traffic_, other.traffic_);
  return *this;
}

Communicator::~Communicator() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (handle_ != MPI_COMM_NULL && finalized == 0) MPI_Comm_free(&handle_);
}

Communicator Communicator::split(int colour, int key) const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(handle_, colour, key, &part);
  return {part, traffic_};
}

template <class T>
void Communicator::reduce_in_pieces(std::span<T> values, MPI_Datatype type,
                                    Reduction reduction) const {
  if (size_ == 1) return;
  const std::array<MPI_Op, 3> operations{MPI_SUM, MPI_MIN, MPI_MAX};
  in_pieces(values, std::max<Index>(1, traffic_->limit / sizeof(T)), [&](T* piece, int count) {
    MPI_Allreduce(MPI_IN_PLACE, piece, count, type, operations[int(reduction)], handle_);
  });
  traffic_->bytes += values.size_bytes();
}

void Communicator::reduce(std::span<Index> values, Reduction reduction) const {
  reduce_in_pieces(values, MPI_INT64_T, reduction);
}

void Communicator::reduce(std::span<double> values, Reduction reduction) const {
  reduce_in_pieces(values, MPI_DOUBLE, reduction);
}

Index Communicator::exclusive_sum(Index value) const {
  Index through = value;
  // By doubling: a library's MPI_Scan may take one step for each rank.
  for (Index hop = 1; hop < size_; hop *= 2) {
    Index earlier = 0;
    MPI_Sendrecv(&through, 1, MPI_INT64_T, rank_ + hop < size_ ? int(rank_ + hop) : MPI_PROC_NULL,
                 scan_tag, &earlier, 1, MPI_INT64_T,
                 rank_ >= hop ? int(rank_ - hop) : MPI_PROC_NULL, scan_tag, handle_,
                 MPI_STATUS_IGNORE);
    through += earlier;
  }
  return through - value;
}

void Communicator::barrier() const {
  if (size_ > 1) MPI_Barrier(handle_);
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  if (size_ == 1) return;
  in_pieces(bytes, traffic_->limit,
            [&](void* piece, int count) { MPI_Bcast(piece, count, MPI_BYTE, root, handle_); });
  if (rank_ == root) traffic_->bytes += std::ssize(bytes);
}

void Communicator::all_gather_bytes(const void* item, int bytes, void* items) const {
  if (size_ == 1) {
    std::memcpy(items, item, bytes);
    return;
  }
  MPI_Allgather(item, bytes, MPI_BYTE, items, bytes, MPI_BYTE, handle_);
  traffic_->bytes += bytes;
}

bool Transfer::done() {
  int all = 1;
  if (!requests_.empty())
    MPI_Testall(int(requests_.size()), requests_.data(), &all, MPI_STATUSES_IGNORE);
  if (all != 0) requests_.clear();
  return all != 0;
}

void Transfer::wait() {
  if (!requests_.empty()) MPI_Waitall(int(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  requests_.clear();
}

Index Transfer::wait_for_one(std::span<Transfer> transfers) {
  std::vector<MPI_Request> firsts;
  for (const Transfer& one : transfers)
    firsts.push_back(one.requests_.empty() ? MPI_REQUEST_NULL : one.requests_[0]);
  int which = MPI_UNDEFINED;
  MPI_Waitany(int(firsts.size()), firsts.data(), &which, MPI_STATUS_IGNORE);
  if (which == MPI_UNDEFINED) return -1;
  transfers[which].requests_[0] = MPI_REQUEST_NULL;
  transfers[which].wait();
  return which;
}

Transfer Communicator::begin_transfer(std::span<const Outgoing> sends,
                                      std::span<const Incoming> receives) const {
  Transfer begun;
  std::vector<MPI_Request>& requests = begun.requests_;
  for (const Incoming& message : receives) {
    if (message.rank == rank_) continue;
    in_pieces(message.bytes, traffic_->limit, [&](void* piece, int count) {
      MPI_Irecv(piece, count, MPI_BYTE, message.rank, transfer_tag, handle_,
                &requests.emplace_back());
    });
  }
  auto own = receives.begin();
  for (const Outgoing& message : sends) {
    if (message.rank == rank_) {
      while (own->rank != rank_) ++own;
      std::copy_n(message.bytes.data(), message.bytes.size(), (own++)->bytes.data());
      continue;
    }
    in_pieces(message.bytes, traffic_->limit, [&](const void* piece, int count) {
      MPI_Isend(piece, count, MPI_BYTE, message.rank, transfer_tag, handle_,
                &requests.emplace_back());
    });
    traffic_->bytes += std::ssize(message.bytes);
  }
  return begun;
}

std::vector<Communicator::Count> Communicator::announce(std::span<const Count> counts) const {
  if (size_ == 1) return {counts.begin(), counts.end()};
  // A rank may begin its next announcement while another still listens for this one.
  odd_announcement_ = !odd_announcement_;
  const int tag = announce_tag + (odd_announcement_ ? 1 : 0);
  std::vector<Count> told;
  std::vector<MPI_Request> sends;
  for (const Count& count : counts) {
    if (count.rank == rank_) {
      told.push_back(count);
      continue;
    }
    MPI_Issend(&count.count, 1, MPI_INT64_T, count.rank, tag, handle_, &sends.emplace_back());
    traffic_->bytes += sizeof(Index);
  }

  // The open receive, and what this rank waits for while it listens.
  std::vector<MPI_Request> requests(2, MPI_REQUEST_NULL);
  Index heard = 0;
  const auto open = [&] {
    MPI_Irecv(&heard, 1, MPI_INT64_T, MPI_ANY_SOURCE, tag, handle_, requests.data());
  };
  const auto listen = [&] {
    int which = 0;
    MPI_Status status;
    MPI_Waitany(2, requests.data(), &which, &status);
    if (which != 0 || status.MPI_SOURCE == rank_) return;
    told.push_back({status.MPI_SOURCE, heard});
    open();
  };
  open();
  for (MPI_Request send : sends) {
    for (requests[1] = send; requests[1] != MPI_REQUEST_NULL;) listen();
  }
  // A synchronous send ends once it is being received, so after a barrier none is left. It is a
  // dissemination barrier, since not every MPI can wait for MPI_Ibarrier and a message at once.
  sends.clear();
  for (Index hop = 1; hop < size_; hop *= 2) {
    MPI_Isend(nullptr, 0, MPI_BYTE, int((rank_ + hop) % size_), barrier_tag, handle_,
              &sends.emplace_back());
    MPI_Irecv(nullptr, 0, MPI_BYTE, int((rank_ - hop + size_) % size_), barrier_tag, handle_,
              &requests[1]);
    while (requests[1] != MPI_REQUEST_NULL) listen();
  }
  // A message to itself closes the open receive.
  MPI_Isend(nullptr, 0, MPI_INT64_T, rank_, tag, handle_, &sends.emplace_back());
  while (requests[0] != MPI_REQUEST_NULL) listen();
  MPI_Waitall(int(sends.size()), sends.data(), MPI_STATUSES_IGNORE);
  std::ranges::sort(told, {}, &Count::rank);
  return told;
}

void Communicator::agree(const std::exception_ptr& failure, double timeout,
                         const Logger& log) const {
  if (size_ == 1 && !failure) return;
  int first = failure ? rank_ : size_;
  // The minimum by dissemination, in steps that a rank can give up on. MPI_Iallreduce would do, but
  // some libraries make it a message between every two ranks.
  const Stopwatch waiting;
  for (Index hop = 1; hop < size_; hop *= 2) {
    int other = size_;
    std::array<MPI_Request, 2> requests{};
    MPI_Irecv(&other, 1, MPI_INT, int((rank_ - hop + size_) % size_), agree_tag, handle_,
              requests.data());
    MPI_Isend(&first, 1, MPI_INT, int((rank_ + hop) % size_), agree_tag, handle_, &requests[1]);
    for (int done = 0; failure && timeout > 0 && done == 0;
         MPI_Testall(2, requests.data(), &done, MPI_STATUSES_IGNORE)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      if (waiting.seconds() < timeout) continue;
      if (log) log(Severity::error, describe(failure) + "; other ranks do not answer: aborting");
      MPI_Abort(handle_, 1);
    }
    MPI_Waitall(2, requests.data(), MPI_STATUSES_IGNORE);
    first = std::min(first, other);
  }
  if (first == size_) return;
  std::string code = first == rank_ ? encode(failure) : "";
  broadcast(code, first);
  throw_encoded(code);
}

}  // namespace covey
