// The output directory of a coupled run, which can be read while the run goes on.
#pragma once

#include "framework/base/profile.hpp"
#include "framework/recorders/field_moments.hpp"
#include "framework/recorders/run_series.hpp"

namespace covey {

/// The file of a step, such as diagnostics/feedback_000024.nc for `feedback_name`.
std::string name_at_step(std::string_view name, Index step);

/// The steps that have such a file in a directory, in order.
std::vector<Index> steps_with(const std::filesystem::path& directory, std::string_view name);

/// How a run stands.
struct RunState {
  /// "running", "finished", "stopped" or "failed".
  std::string status = "running";
  std::string error;
  Index step = 0;
  Index replaced = 0;
};

/// Each file appears whole, or grows by whole rows. All but `write_summary` is collective over the
/// filter communicator.
class RunResults {
 public:
  /// `groups` must outlive this. Of an earlier run in the directory, it keeps the results up to the
  /// step `kept`, if one is given, and removes all others. `interval` is `output.interval`.
  RunResults(const TaskGroups& groups, const OutputSettings& settings, Index interval,
             const ModelTime& time, std::optional<Index> kept);

  void before_analysis(const AnalysisView& view);
  /// `record` lacks only its fields.
  void after_analysis(const AnalysisView& view, AnalysisRecord record, const RunState& run);

  /// Does nothing but on the first rank, and makes no call to MPI.
  void write_summary(const RunState& run);

 private:
  void remove_old_files(std::optional<Index> kept) const;
  void write_feedback(const AnalysisView& view) const;
  /// Dates a staged file, lets `edit` add to it, and moves it to its place.
  void publish(const char* name, Index step, const std::function<void(NetcdfFile&)>& edit) const;

  const TaskGroups& groups_;
  OutputSettings settings_;
  Index interval_;
  ModelTime time_;
  OutputDirectory output_;
  std::optional<FieldMoments> forecast_;
  /// Only on the first rank.
  std::optional<RunSeries> series_;
  std::map<std::string, std::map<std::string, double>> statistics_;
  Stopwatch running_;
  Stopwatch since_summary_;
};

}  // namespace covey
