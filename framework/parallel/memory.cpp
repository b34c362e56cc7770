#include "framework/parallel/memory.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "framework/parallel/node.hpp"

namespace covey {

double require_memory(const Communicator& ranks, double bytes) {
  const Communicator neighbours = ranks_on_node(ranks);
  const double on_node = neighbours.reduced(bytes, Reduction::sum);
  const double available = std::min(
      read_allowance().bytes, double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)));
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
