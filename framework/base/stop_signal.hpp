// The signals that ask a run to save and stop.
#pragma once

namespace covey {

/// From now on SIGTERM and SIGUSR1, which batch systems send before a job's time is up, no longer
/// end this process. Signals belong to the process, so this is the library's only global state.
void catch_stop_signals();

/// Whether one has come since `catch_stop_signals`.
bool stop_signalled();

}  // namespace covey
