// The files of one set, and the joining of their shares.
#pragma once

#include "framework/observations/readers/table.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. The files that a set's names and patterns match, each once. One that matches none
/// is an error, or for an optional set a warning in `remarks`.
std::vector<std::string> files_of_set(const ObservationFileSettings& settings,
                                      const Communicator& ranks, Remarks& remarks);

/// The name of the first file or pattern, without its folder, extension and wildcards.
std::string default_set_name(const ObservationFileSettings& settings);

/// The shares of several files as one table.
class JoinedFiles {
 public:
  /// `ranks` must outlive this.
  explicit JoinedFiles(const Communicator& ranks) : ranks_(ranks) {}

  /// Collective. Throws InputError if its positions are of another kind than the earlier files'.
  void add(ObservationTable share, const std::string& path);
  /// What this rank holds so far.
  const ObservationTable& table() const { return table_; }
  /// Collective. The shares of the ranks, one after another, are the files in their order.
  ObservationTable finish();

 private:
  const Communicator& ranks_;
  ObservationTable table_;
  /// The first file with any records.
  std::string first_;
  /// Each record's position among those of all files and ranks.
  std::vector<Index> positions_;
  Index total_ = 0;
  bool several_ = false;
};

}  // namespace covey
