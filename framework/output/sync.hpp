// Makes what was written outlast a power cut.
#pragma once

#include <string>

namespace covey {

/// Returns once a file's data, or a directory's entries, are on the disk. Throws Error if the
/// disk fails or is full; a file system that cannot sync is no error.
void sync_to_disk(const std::string& path);

/// Starts the same for a file, where the system can, and returns at once.
void start_sync(const std::string& path);

}  // namespace covey
