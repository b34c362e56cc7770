// What every command runs in.
#pragma once

#include "covey/config.hpp"
#include "framework/base/profile.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// What a command of the program runs in. A command is collective over `world`, and throws on all
/// of its ranks or on none.
struct Context {
  const Communicator& world;
  /// Information goes to standard output, the rest to standard error. Call it on the root alone.
  Logger log;
  /// Started with the program.
  Stopwatch clock;

  /// The logger on the root, and one that is silent elsewhere.
  Logger root_log() const {
    return world.root() ? log : [](Severity, std::string_view) {};
  }
};

/// Standard output and standard error.
Logger terminal_logger();

}  // namespace covey
