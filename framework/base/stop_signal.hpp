// The signals that ask a run to save and stop.
#pragma once

namespace covey {

/// While one of these lives, SIGTERM and SIGUSR1, which batch systems send before a job's time is
/// up, do not end the process. Signals belong to the process, so this is the library's only global
/// state.
class StopSignals {
 public:
  StopSignals();
  /// The last one puts the earlier handlers back, unless the program has set others since.
  ~StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
};

/// Whether one has come since the latest StopSignals was made.
bool stop_signalled();

/// Hands the signals that have come to the program's own handlers, if it had any. These may end the
/// process, as those of some Fortran run times do, so call it once the checkpoint is stored.
void pass_on_stop_signals();

}  // namespace covey
