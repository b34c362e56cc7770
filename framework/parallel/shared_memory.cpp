#include "framework/parallel/shared_memory.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <random>

namespace covey {
namespace {

std::string path_of(std::uint64_t token) { return fmt::format("/dev/shm/covey-{:016x}", token); }

std::size_t own_node() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  return std::hash<std::string_view>()({name.data(), std::size_t(length)});
}

/// A page that a full /dev/shm refused later would kill the process, as would too large a file.
bool reserve([[maybe_unused]] int file, std::size_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes > limit.rlim_cur) return false;
#ifdef __linux__
  return posix_fallocate(file, 0, off_t(bytes)) == 0;
#else
  return false;
#endif
}

template <class Byte, class T>
Message<Byte> message(int rank, T& item) {
  return {rank, std::as_writable_bytes(std::span(&item, 1))};
}

}  // namespace

SharedMemory::Mapping SharedMemory::map(const Offer& offer, bool create) {
  const std::size_t bytes = offer.size * sizeof(double);
  const int file = open(path_of(offer.token).c_str(),
                        O_RDWR | O_CLOEXEC | O_NOFOLLOW | (create ? O_CREAT | O_EXCL : 0), 0600);
  if (file < 0) return {offer, nullptr};
  void* memory = create && !reserve(file, bytes)
                     ? MAP_FAILED
                     : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  if (memory == MAP_FAILED && create) unlink(path_of(offer.token).c_str());
  if (memory == MAP_FAILED) return {offer, nullptr};
  return {offer, {static_cast<double*>(memory), [bytes](double* start) { munmap(start, bytes); }}};
}

void SharedMemory::connect(const Communicator& ranks, std::span<const int> guests, Index size,
                           std::span<const int> hosts) {
  std::map<int, Mapping> old = std::move(mappings_);
  mappings_.clear();
  const std::size_t node = own_node();
  std::vector<Outgoing> sends;
  std::vector<Incoming> receives;
  std::map<int, Index> accepted;
  for (const int guest : guests) {
    std::random_device random;
    Mapping& mapping = mappings_[guest] = old[guest];
    if (mapping.offer.size < size)
      mapping = map({std::uint64_t{random()} << 32 | random(), size, node}, true);
    sends.push_back(message<const std::byte>(guest, mapping.offer));
    receives.push_back(message<std::byte>(guest, accepted[guest]));
  }
  std::map<int, Offer> offers;
  for (const int host : hosts) receives.push_back(message<std::byte>(host, offers[host]));
  ranks.transfer(sends, receives);

  sends.clear();
  for (const auto& [host, offer] : offers) {
    Mapping& mapping = mappings_[host] = old[host];
    if (mapping.offer != offer) mapping = offer.node == node ? map(offer, false) : Mapping{offer};
    sends.push_back(message<const std::byte>(host, accepted[host] = Index{bool(mapping.values)}));
  }
  ranks.transfer(sends, {});
  for (const int guest : guests) {
    unlink(path_of(mappings_[guest].offer.token).c_str());
    if (accepted[guest] == 0) mappings_[guest].values = nullptr;
  }
}

std::span<double> SharedMemory::with(int partner) const {
  const auto found = mappings_.find(partner);
  if (found == mappings_.end() || !found->second.values) return {};
  return {found->second.values.get(), std::size_t(found->second.offer.size)};
}

}  // namespace covey
