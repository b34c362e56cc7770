// Plans that send items to other ranks, and answers back.
#pragma once

#include <span>
#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// A reusable plan that sends each of a list of items to one rank. Items arrive by ascending
/// sender, and from one sender in the order listed. Running it involves only the ranks concerned.
class Exchange {
 public:
  Exchange() = default;
  /// Collective. Item i goes to `destinations[i]`.
  Exchange(const Communicator& communicator, std::span<const int> destinations);

  Index sent() const { return sent_; }
  Index received() const { return received_; }

  /// Sends items of `width` values each.
  template <class T>
  std::vector<T> forward(const std::vector<T>& items, Index width = 1) const {
    std::vector<T> arrived(received_ * width);
    forward(items.data(), arrived.data(), width * sizeof(T));
    return arrived;
  }

  /// Returns one answer of `width` values for each received item to where that item came from.
  template <class T>
  std::vector<T> reverse(const std::vector<T>& answers, Index width = 1) const {
    std::vector<T> returned(sent_ * width);
    reverse(answers.data(), returned.data(), width * sizeof(T));
    return returned;
  }

  void forward(const void* items, void* arrived, Index item_bytes) const;
  void reverse(const void* answers, void* returned, Index item_bytes) const;

 private:
  using Counts = std::vector<Communicator::Count>;
  void run(const Counts& to, const void* source, const Counts& from, void* target,
           Index item_bytes) const;

  const Communicator* communicator_ = nullptr;
  Index sent_ = 0;
  /// The items by ascending destination, unless they are listed so.
  std::vector<Index> order_;
  Counts sends_;
  Counts receives_;
  Index received_ = 0;
};

}  // namespace covey
