// The files of one `[[observations]]` table, step by step through a coupled run.
#pragma once

#include <set>

#include "framework/base/model_time.hpp"
#include "framework/observations/files.hpp"
#include "framework/parallel/task_groups.hpp"
#include "framework/stages/schedule.hpp"

namespace covey {

/// Gives each observation that has a time once: at the first observed step that is not before it.
class FileSeries {
 public:
  /// `groups` must outlive this. Throws InputError for a name that it cannot fill.
  FileSeries(const TaskGroups& groups, ObservationFileSettings settings, Schedule schedule,
             const ModelTime& time, Logger log);

  /// Collective over the filter communicator. Each group reads the files, and each of its ranks
  /// gets a share. The context's log is not used.
  std::vector<Observations> sets(Index step, const ObservationContext& context);

 private:
  using Names = std::vector<std::string>;

  Names names_at(Index step) const;
  /// The step's own files, and the others whose names say that they may reach into its window.
  Names names_in_reach(Index step) const;
  /// Tells the log what is new to it.
  std::vector<Observations> read(const ObservationFileSettings& settings,
                                 ObservationContext context);
  /// Reads the files once more, to learn whether they give their observations times.
  bool has_times(ObservationFileSettings settings, ObservationContext context) const;
  std::vector<Observations> without_dates(const ObservationFileSettings& settings,
                                          const ObservationContext& context);
  /// Nothing if the files turn out to have no times.
  std::vector<Observations> in_window(Index step, ObservationFileSettings settings,
                                      const ObservationContext& context);
  void warn_once(const std::string& message);

  const TaskGroups& groups_;
  ObservationFileSettings settings_;
  Schedule schedule_;
  ModelTime time_;
  Logger log_;
  /// Whether the names are the same at all steps.
  bool fixed_ = true;
  std::optional<bool> timed_;
  /// Whether any observation has come from the files.
  bool given_ = false;
  std::optional<Index> last_step_;
  bool warned_of_gap_ = false;
  bool warned_of_none_ = false;
  std::uint64_t last_checksum_ = 0;
  std::set<std::string> said_;
};

/// Gives each table without a name one that it keeps at all steps, and that no other has.
void name_sets(std::vector<ObservationFileSettings>& tables);

/// Of the values, errors, places and ids that a rank has of a set.
std::uint64_t checksum_of(const ObservationSet& set);

}  // namespace covey
