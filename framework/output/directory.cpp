#include "framework/output/directory.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <set>
#include <utility>

#include "framework/base/file_patterns.hpp"
#include "framework/output/sync.hpp"

namespace covey {

namespace fs = std::filesystem;

namespace {

/// The file that a path leads to, and the directory entry that it names: they differ for a link.
std::array<fs::path, 2> identities(const fs::path& path) {
  std::error_code ignored;
  const fs::path whole = fs::absolute(path);
  return {fs::weakly_canonical(whole, ignored),
          fs::weakly_canonical(whole.parent_path(), ignored) / whole.filename()};
}

std::vector<std::string> single_files(std::vector<std::string> paths) {
  for (const std::string& path : std::exchange(paths, {})) {
    std::ranges::move(joined_files(path), std::back_inserter(paths));
  }
  return paths;
}

}  // namespace

OutputDirectory::OutputDirectory(const Communicator& ranks, const OutputSettings& settings,
                                 std::vector<std::string> names,
                                 const std::vector<std::string>& inputs)
    : ranks_(ranks),
      directory_(settings.directory),
      staging_(directory_ / ".covey-partial"),
      names_(single_files(std::move(names))),
      configuration_(settings.origin.toml()),
      sync_(std::make_unique<BackgroundSync>()) {
  ranks.together([&] {
    if (!ranks.root()) return;
    std::error_code ignored;
    if (fs::exists(directory_, ignored) && !fs::is_directory(directory_, ignored)) {
      settings.origin.reject("output.directory", "expected a directory, and this is a file");
    }
    std::set<fs::path> outputs{identities(directory_ / "summary.json")[1]};
    for (const std::string& name : names_) outputs.insert(identities(directory_ / name)[1]);
    const std::string hidden = identities(staging_)[1] / "";
    for (const std::string& input : single_files(inputs)) {
      for (const fs::path& path : identities(input)) {
        if (!outputs.contains(path) && !path.string().starts_with(hidden)) continue;
        settings.origin.reject("output.directory", "would overwrite the input " + input +
                                                       "; expected another directory");
      }
    }
  });
}

OutputDirectory::~OutputDirectory() {
  if (lock_ < 0) return;
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
  close(lock_);
}

void OutputDirectory::open() {
  ranks_.together([&] {
    if (!ranks_.root()) return;
    try {
      fs::create_directories(directory_);
      const int lock = ::open(directory_.c_str(), O_RDONLY | O_CLOEXEC);
      // Some cluster file systems have no locks, and fail with another error.
      if (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(lock);
        throw Error(directory_.string() + ": another analysis is writing to this directory");
      }
      lock_ = lock;
      fs::remove_all(staging_);
      for (const std::string& name : names_)
        fs::create_directories((staging_ / name).parent_path());
    } catch (const fs::filesystem_error& error) {
      throw InputError(directory_.string() +
                       ": expected a directory that can be written: " + error.code().message());
    }
  });
}

void OutputDirectory::take_turns(const std::function<void(bool)>& write) const {
  for (int turn = 0; turn < ranks_.size(); ++turn) {
    ranks_.together([&] {
      if (turn == ranks_.rank()) write(turn == 0);
    });
  }
}

void OutputDirectory::written(const std::string& name) const {
  for (const std::string& file : joined_files(name)) {
    sync_->add(staged(file));
    written_.insert(file);
  }
}

void OutputDirectory::spare_cache() const { sync_->spare_cache(); }

void OutputDirectory::publish(const Summary& summary) const {
  // On a cluster's file system, only the node that wrote a file may have its data.
  ranks_.together([&] { sync_->finish(); });
  ranks_.together([&] {
    if (!ranks_.root()) return;
    for (const std::string& name : names_) {
      if (!written_.contains(name) && fs::exists(staging_ / name)) sync_to_disk(staging_ / name);
    }
    if (fs::remove(directory_ / "summary.json")) sync_to_disk(directory_);
    std::set<fs::path> folders{directory_};
    fs::remove(directory_ / "report.html");  // of the results that are going
    for (const std::string& name : names_) fs::remove(directory_ / name);
    for (const std::string& name : names_) {
      if (!fs::exists(staging_ / name)) continue;
      fs::create_directories((directory_ / name).parent_path());
      fs::rename(staging_ / name, directory_ / name);
      folders.insert((directory_ / name).parent_path());
    }
    for (const fs::path& folder : folders) sync_to_disk(folder);
    write_summary(directory_, summary);
    sync_to_disk(directory_);
  });
}

}  // namespace covey
