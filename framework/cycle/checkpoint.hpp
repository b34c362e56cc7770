// What a checkpoint holds beside the ensemble, the stages and the innovations.
#pragma once

#include "framework/state/state_file.hpp"

namespace covey {

/// How far a run has come.
struct Position {
  Index step = 0;
  /// What Dynamics has saved; empty if it has not started.
  std::vector<double> dynamics;
};

/// That of a coupled model: the position, as the global attributes `step` and `dynamics`. Both
/// calls are collective.
class CheckpointFormat {
 public:
  /// `ranks` must outlive this. `toml` is the configuration that the files record.
  CheckpointFormat(const Communicator& ranks, std::string toml)
      : ranks_(ranks), configuration_(std::move(toml)) {}
  virtual ~CheckpointFormat() = default;

  const std::string& configuration() const { return configuration_; }
  virtual void write(StateFile& file, const Position& position);
  /// Throws InputError for a file of another kind of run.
  virtual Position read(const std::string& path);

 protected:
  const Communicator& ranks_;

 private:
  std::string configuration_;
};

}  // namespace covey
