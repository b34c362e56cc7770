#include "framework/base/stop_signal.hpp"

#include <atomic>
#include <csignal>

namespace covey {
namespace {

std::atomic<bool> signalled = false;

}  // namespace

void catch_stop_signals() {
  signalled = false;
  for (const int signal : {SIGTERM, SIGUSR1}) {
    std::signal(signal, [](int) { signalled = true; });
  }
}

bool stop_signalled() { return signalled; }

}  // namespace covey
