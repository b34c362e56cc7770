#include "framework/parallel/memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include "framework/parallel/node.hpp"

namespace covey {

namespace {

double memory_of_the_node() {
  return std::min(read_allowance().bytes,
                  double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)));
}

/// The address space, what is resident, and at position 5 the data.
std::array<double, 6> pages_of_the_process() {
  std::array<double, 6> pages{};
  std::ifstream mapped("/proc/self/statm");
  for (double& count : pages) mapped >> count;
  return pages;
}

/// What the limits on this process' address space and data leave beyond what it has mapped.
double memory_of_the_process() {
  const std::array<double, 6> pages = pages_of_the_process();
  const auto left = [](auto resource, double used) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return HUGE_VAL;
    return std::max(double(limit.rlim_cur) - used * double(sysconf(_SC_PAGESIZE)), 0.0);
  };
  return std::min(left(RLIMIT_AS, pages[0]), left(RLIMIT_DATA, pages[5]));
}

}  // namespace

double memory_of_a_rank(const Communicator& ranks) {
  const double share = memory_of_the_node() / ranks_on_node(ranks).size();
  return -ranks.reduced(-std::min(share, memory_of_the_process()), Reduction::maximum);
}

double require_memory(const Communicator& ranks, double bytes, std::string_view what) {
  const Communicator neighbours = ranks_on_node(ranks);
  const double on_node = neighbours.reduced(bytes, Reduction::sum);
  const double available = memory_of_the_node();
  const double own = memory_of_the_process();
  ranks.together([&] {
    if (on_node > available) {
      throw InputError(fmt::format("{} needs {} of memory on a node that has {}; use more nodes",
                                   what, spell_bytes(on_node), spell_bytes(available)));
    }
    if (bytes > own) {
      throw InputError(fmt::format("{} needs {} of memory on a rank to which ulimit leaves {}",
                                   what, spell_bytes(bytes), spell_bytes(own)));
    }
  });
  return std::min((available - on_node) / neighbours.size(), own - bytes);
}

double resident_memory() { return pages_of_the_process()[1] * double(sysconf(_SC_PAGESIZE)); }

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * double(usage.ru_maxrss);
}

std::string spell_bytes(double bytes) {
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (bytes /= 1024; bytes >= 1024 && unit + 1 < units.size(); bytes /= 1024) ++unit;
  return fmt::format("{:.1f} {}", bytes, units[unit]);
}

}  // namespace covey
