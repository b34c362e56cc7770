#include "framework/base/stop_signal.hpp"

#include <array>
#include <atomic>
#include <csignal>

namespace covey {
namespace {

using Action = struct sigaction;

struct Caught {
  int number;
  Action earlier{};
  /// Whether it has come, and the earlier handler has not yet had it.
  std::atomic<bool> held = false;
};

std::array<Caught, 2> caught{{{SIGTERM}, {SIGUSR1}}};
std::atomic<bool> signalled = false;
std::atomic<int> users = 0;

void take_note(int number) {
  signalled = true;
  for (Caught& signal : caught) {
    if (signal.number == number) signal.held = true;
  }
}

bool is_ours(const Caught& signal) {
  Action present{};
  sigaction(signal.number, nullptr, &present);
  return present.sa_handler == take_note;
}

void install(Caught& signal) {
  Action ours{};
  ours.sa_handler = take_note;
  ours.sa_flags = SA_RESTART;
  sigaction(signal.number, &ours, &signal.earlier);
}

}  // namespace

StopSignals::StopSignals() {
  ++users;
  signalled = false;
  for (Caught& signal : caught) {
    if (!is_ours(signal)) install(signal);
  }
}

StopSignals::~StopSignals() {
  if (--users > 0) return;
  pass_on_stop_signals();
  for (const Caught& signal : caught) {
    if (is_ours(signal)) sigaction(signal.number, &signal.earlier, nullptr);
  }
}

bool stop_signalled() { return signalled; }

void pass_on_stop_signals() {
  for (Caught& signal : caught) {
    if (!signal.held.exchange(false) || signal.earlier.sa_handler == SIG_DFL || !is_ours(signal))
      continue;
    sigaction(signal.number, &signal.earlier, nullptr);
    std::raise(signal.number);
    install(signal);
  }
}

}  // namespace covey
