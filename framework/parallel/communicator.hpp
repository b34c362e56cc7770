// MPI's communicators, and failures that all ranks share.
#pragma once

#include <mpi.h>

#include <exception>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "covey/base.hpp"

namespace covey {

enum class Reduction { sum, minimum, maximum };

/// Bytes to or from one rank.
template <class Byte>
struct Message {
  int rank;
  std::span<Byte> bytes;
};
using Outgoing = Message<const std::byte>;
using Incoming = Message<std::byte>;

/// Messages that are under way. Their memory must stay as it is until they are done.
class Transfer {
 public:
  /// Lets them go on, and returns at once.
  bool done();
  void wait();
  /// Waits for one of several, and returns its position; or −1 if all were known to be done.
  static Index wait_for_one(std::span<Transfer> transfers);

 private:
  friend class Communicator;
  std::vector<MPI_Request> requests_;
};

/// An MPI communicator of Covey's own. Everything but the accessors and the transfers is
/// collective, and on one rank nothing calls MPI.
class Communicator {
 public:
  /// Duplicates `parent`. Messages longer than `message_limit` bytes are split. Whatever the
  /// parent's error handler, an error of MPI on this one ends the job with MPI's message.
  explicit Communicator(MPI_Comm parent, Index message_limit = Index{1} << 30);
  Communicator(Communicator&& other) noexcept;
  Communicator& operator=(Communicator&& other) noexcept;
  ~Communicator();

  /// The ranks that pass the same colour, in their present order.
  Communicator split(int colour) const { return split(colour, rank_); }
  /// The same, in the order of `key`.
  Communicator split(int colour, int key) const;

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool root() const { return rank_ == 0; }
  /// What this rank has sent through this communicator and those split from it.
  Index bytes_sent() const { return traffic_->bytes; }

  /// In place, on all ranks. Sums of doubles depend on the layout: see reproducible_sum.hpp.
  void reduce(std::span<Index> values, Reduction reduction) const;
  void reduce(std::span<double> values, Reduction reduction) const;
  template <class T>
  T reduced(T value, Reduction reduction) const {
    reduce(std::span<T>(&value, 1), reduction);
    return value;
  }
  bool any(bool value) const { return reduced(Index{value}, Reduction::maximum) != 0; }
  /// The sum over the ranks before this one.
  Index exclusive_sum(Index value) const;
  void barrier() const;

  void broadcast_bytes(std::span<std::byte> bytes, int root) const;
  /// For a string or a vector, which takes the root's size.
  template <class Container>
  void broadcast(Container& items, int root = 0) const {
    std::size_t count = items.size();
    broadcast_bytes(std::as_writable_bytes(std::span(&count, 1)), root);
    items.resize(count);
    broadcast_bytes(std::as_writable_bytes(std::span(items)), root);
  }

  /// One item from each rank, on all ranks.
  template <class T>
  std::vector<T> all_gather(const T& item) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> items(size_);
    all_gather_bytes(&item, sizeof(T), items.data());
    return items;
  }

  /// Sends and receives point to point, and waits for all. Both sides know the sizes, and messages
  /// between two ranks match in the order listed. Involves only the ranks named.
  void transfer(std::span<const Outgoing> sends, std::span<const Incoming> receives) const {
    begin_transfer(sends, receives).wait();
  }
  [[nodiscard]] Transfer begin_transfer(std::span<const Outgoing> sends,
                                        std::span<const Incoming> receives) const;

  struct Count {
    int rank;
    Index count;
  };
  /// Tells each listed rank a count. Returns the counts told to this rank, by ascending sender.
  /// Costs those messages and one barrier: Hoefler et al. (2010).
  std::vector<Count> announce(std::span<const Count> counts) const;

  /// Runs `work`, which must hold no collective. If it throws on any rank, all ranks throw the
  /// error of the first such rank.
  template <class Work>
  void together(Work&& work) const {
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    agree(failure);
  }

  /// Throws on all ranks if any passes a failure. A rank that has failed and waited `timeout`
  /// seconds (0: for ever) logs its error and aborts the job: the others are then blocked in a
  /// collective of the user's that it has left.
  void agree(const std::exception_ptr& failure, double timeout = 0, const Logger& log = {}) const;

 private:
  struct Traffic {
    Index limit;
    Index bytes = 0;
  };
  Communicator(MPI_Comm owned, std::shared_ptr<Traffic> traffic);
  void all_gather_bytes(const void* item, int bytes, void* items) const;
  template <class T>
  void reduce_in_pieces(std::span<T> values, MPI_Datatype type, Reduction reduction) const;

  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  mutable bool odd_announcement_ = false;
  std::shared_ptr<Traffic> traffic_;
};

/// The text of any exception.
std::string describe(const std::exception_ptr& failure);

}  // namespace covey
