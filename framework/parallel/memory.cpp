#include "framework/parallel/memory.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>

namespace covey {
namespace {

double node_memory() {
  double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

double require_memory(const Communicator& ranks, double bytes) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const Communicator neighbours(node);
  MPI_Comm_free(&node);
  const double on_node = neighbours.reduced(bytes, Reduction::sum);
  const double available = node_memory();
  ranks.together([&] {
    if (on_node <= available) return;
    throw InputError(fmt::format("this needs {} of memory on a node that has {}; use more nodes",
                                 spell_bytes(on_node), spell_bytes(available)));
  });
  return (available - on_node) / neighbours.size();
}

std::string spell_bytes(double bytes) {
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (bytes /= 1024; bytes >= 1024 && unit + 1 < units.size(); bytes /= 1024) ++unit;
  return fmt::format("{:.1f} {}", bytes, units[unit]);
}

}  // namespace covey
