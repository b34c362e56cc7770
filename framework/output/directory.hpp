// The directory of a run's results.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "framework/output/settings.hpp"
#include "framework/output/summary.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

class BackgroundSync;

/// Files that appear together. They are written in a hidden folder of `output.directory`; then the
/// old summary and all old files go, the new ones move in, and the new summary comes last. So the
/// directory never mixes two runs, and it is complete if it has a summary.
class OutputDirectory {
 public:
  /// Collective, and writes nothing. `names` are all that a run may write, relative to the
  /// directory. Throws InputError if one of them is one of `inputs`.
  OutputDirectory(const Communicator& ranks, const OutputSettings& settings,
                  std::vector<std::string> names, const std::vector<std::string>& inputs);
  /// Removes what was not published.
  ~OutputDirectory();
  OutputDirectory(const OutputDirectory&) = delete;
  OutputDirectory& operator=(const OutputDirectory&) = delete;

  /// Collective. Makes the hidden folder. Throws if another run is writing to the directory.
  void open();
  /// Where to write a file.
  std::string staged(const std::string& name) const { return staging_ / name; }
  /// As TOML, for the files to record.
  const std::string& configuration() const { return configuration_; }
  /// Collective. Calls `write` on one rank after another, with `first` set on the first.
  void take_turns(const std::function<void(bool first)>& write) const;
  /// Starts to move a staged file that this rank has closed to the disk. `publish` waits for it.
  void written(const std::string& name) const;
  /// For large results: each file that is `written` from now on gives its pages of the system's
  /// cache to the next, as soon as it is on the disk.
  void spare_cache() const;
  /// Collective. All files are on the disk before the summary appears.
  void publish(const Summary& summary) const;

 private:
  const Communicator& ranks_;
  std::filesystem::path directory_;
  std::filesystem::path staging_;
  std::vector<std::string> names_;
  std::string configuration_;
  mutable std::set<std::string> written_;
  std::unique_ptr<BackgroundSync> sync_;
  /// The directory, open and locked, on the root once it may write there.
  int lock_ = -1;
};

}  // namespace covey
