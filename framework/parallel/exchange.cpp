#include "framework/parallel/exchange.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace covey {
namespace {

template <class Byte>
std::vector<Message<Byte>> messages(const std::vector<Communicator::Count>& counts, Byte* bytes,
                                    Index item_bytes) {
  std::vector<Message<Byte>> list;
  for (const auto& [rank, count] : counts) {
    list.push_back({rank, {bytes, std::size_t(count * item_bytes)}});
    bytes += count * item_bytes;
  }
  return list;
}

}  // namespace

Exchange::Exchange(const Communicator& communicator, std::span<const int> destinations)
    : communicator_(&communicator), sent_(std::ssize(destinations)) {
  if (!std::ranges::is_sorted(destinations)) {
    order_.resize(sent_);
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, {}, [&](Index i) { return destinations[i]; });
  }
  for (Index n = 0; n < sent_; ++n) {
    const int rank = destinations[order_.empty() ? n : order_[n]];
    if (sends_.empty() || sends_.back().rank != rank) sends_.push_back({rank, 0});
    ++sends_.back().count;
  }
  receives_ = communicator.announce(sends_);
  for (const auto& receive : receives_) received_ += receive.count;
}

void Exchange::run(const Counts& to, const void* source, const Counts& from, void* target,
                   Index item_bytes) const {
  if (to.empty() && from.empty()) return;
  communicator_->transfer(messages(to, static_cast<const std::byte*>(source), item_bytes),
                          messages(from, static_cast<std::byte*>(target), item_bytes));
}

void Exchange::forward(const void* items, void* arrived, Index item_bytes) const {
  std::vector<std::byte> sorted(order_.size() * item_bytes);
  for (Index i = 0; i * item_bytes < std::ssize(sorted); ++i) {
    std::memcpy(&sorted[i * item_bytes],
                static_cast<const std::byte*>(items) + order_[i] * item_bytes, item_bytes);
  }
  run(sends_, order_.empty() ? items : sorted.data(), receives_, arrived, item_bytes);
}

void Exchange::reverse(const void* answers, void* returned, Index item_bytes) const {
  std::vector<std::byte> sorted(order_.size() * item_bytes);
  run(receives_, answers, sends_, order_.empty() ? returned : sorted.data(), item_bytes);
  for (Index i = 0; i * item_bytes < std::ssize(sorted); ++i) {
    std::memcpy(static_cast<std::byte*>(returned) + order_[i] * item_bytes, &sorted[i * item_bytes],
                item_bytes);
  }
}

}  // namespace covey
