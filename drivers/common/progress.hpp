// A progress bar.
#pragma once

#include <string>

#include "drivers/common/command.hpp"

namespace covey {

/// Shows how far a long job is, on the root's standard error: a bar on a terminal, and elsewhere a
/// line now and then.
class Progress {
 public:
  /// The job goes from `first` to `total` of its `unit`.
  Progress(const Context& context, std::string unit, Index first, Index total);
  /// Erases the bar.
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(Index done);

 private:
  bool root_;
  bool terminal_;
  std::string unit_;
  Index first_;
  Index total_;
  Stopwatch clock_;
  double next_;
  bool drawn_ = false;
};

}  // namespace covey
