/// @file
/// Couples a parallel model to Covey.
#pragma once

#include <mpi.h>

#include <map>
#include <memory>
#include <string>

#include "covey/filter.hpp"
#include "covey/model.hpp"
#include "covey/observations.hpp"

#if (defined(COVEY_WITH_OPEN_MPI) && !defined(OPEN_MPI)) || \
    (defined(COVEY_WITH_MPICH) && defined(OPEN_MPI))
#error "This mpi.h is of another MPI than Covey was built with. Build both with the same one."
#endif

namespace covey {

/// Returns this rank's share of the observation sets of a time `step`. It is called on all ranks.
/// A rank may leave out a set of which it has no share.
using ObservationSource = std::function<std::vector<ObservationSet>(Index step)>;

/// Called at a `step` for each `member` while the model's arrays hold it. It may change them.
using Hook = std::function<void(Index step, int member)>;

/// Couples a parallel model, which either keeps its time loop and calls `assimilate`, or lets `run`
/// drive it. Members count from 0.
///
/// All ranks of the parent communicator make a collective call, and if it fails they all throw the
/// same Error.
class Assimilation {
 public:
  /// Collective. Splits the ranks into task groups, each of which runs one copy of the model.
  /// @param parent The ranks that run the ensemble. Covey works on copies of it.
  /// @param config The options, which are the same on all ranks.
  /// @param filters The choices of `filter.method`.
  /// @param log Takes the log's lines. Without it Covey prints nothing.
  Assimilation(MPI_Comm parent, Config config, FilterRegistry filters = builtin_filters(),
               Logger log = {});
  /// Collective unless the run is closed. Ends it as `close` does, but cannot report a failure.
  ~Assimilation();
  Assimilation(const Assimilation&) = delete;
  Assimilation& operator=(const Assimilation&) = delete;

  /// Not collective.
  /// @return The ranks of this task group, which the model uses in place of the parent. It has the
  ///   parent's error handler, and lives until `close`.
  MPI_Comm model_communicator() const;
  /// Not collective.
  /// @return Those ranks of the model communicator that run the same component as this one: the
  ///   same executable, or the same `parallel.component`. It lives until `close`.
  MPI_Comm component_communicator() const;
  /// Not collective.
  /// @return This rank's task group, from 0. For a model with its own time loop, its member.
  int group() const;
  /// Not collective.
  /// @return The size of the ensemble.
  int members() const;

  /// Not collective. Sets the callback that gives observations, beside any files of them.
  /// @param source Called at each step that the `schedule` observes.
  void set_observations(ObservationSource source);
  /// Not collective. Sets the callback that sees the forecast.
  /// @param hook Called for each member of this group before each analysis.
  void before_analysis(Hook hook);
  /// Not collective. Sets the callback that sees the analysis.
  /// @param hook Called for each member of this group after each analysis.
  void after_analysis(Hook hook);
  /// Not collective. Sets the callback that gives the static ensemble of `enoi` and of hybrids.
  /// @param fill Puts the state with a number below `hybrid.members` into the model's arrays. It is
  ///   called on all ranks of some group, before the first analysis.
  void set_static_ensemble(std::function<void(int number)> fill);

  /// Not collective. Sets how distance is measured, before the first step.
  /// @param geometry The same on all ranks that have fields.
  void set_geometry(const Geometry& geometry);
  /// Not collective. Adds an array to the state, before the first step. A second call with the same
  /// name adds another block of that field. A rank that has no part of a field makes no call.
  /// @param field The array, and where its values lie.
  void add_field(Field field);
  /// Not collective. Tells that a field now lies in another array of the same shape, as after a
  /// swap of time levels. It copies no values, and may be called from `Model::advance`.
  /// @param name The field.
  /// @param values Its new array.
  /// @param previous The new array of its second time level, if and only if it has one.
  /// @param point_z The new array of its vertical coordinate, or none if that stays where it is.
  /// @param block Which block, from 0 in the order in which this rank added them; −1 if it has one.
  void move_field(const std::string& name, const FieldArray& values,
                  const FieldArray& previous = {}, const FieldArray& point_z = {}, int block = -1);

  /// Collective. For a model that keeps its time loop: after `add_field` and before the first step,
  /// puts the members of `ensemble.files` or `ensemble.sampling` into the arrays. It does nothing
  /// without those keys, or after `restart`.
  void start_ensemble();
  /// Collective. For a model that keeps its time loop, with one member in each group: call it after
  /// each step. On steps outside the `schedule` it does not communicate, unless `checkpoint.file`
  /// makes it look out for signals.
  /// @param step The step that the model has reached.
  /// @return Whether it has analysed, so that halos need refreshing.
  bool assimilate(Index step);
  /// Not collective.
  /// @return Whether the last `assimilate` has replaced this group's member because it had failed.
  ///   In a callback of `run`: whether its member was replaced after its latest forecast. The model
  ///   then resets what it holds beside the fields, such as halos and tendencies.
  bool replaced() const;

  /// Collective. Drives a model, with any number of members in a group: advances and analyses the
  /// ensemble. The first call starts at step 0, and later ones go on.
  /// @param model It must outlive the later calls that visit members.
  /// @param last_step The step at which to return.
  void run(Model& model, Index last_step);
  /// Collective. After `run`, visits the members.
  /// @param visit Called for each member of this group while the model's arrays hold it.
  void for_each_member(const std::function<void(int member)>& visit);

  /// Collective. Visits the smoothed members of an earlier analysis, and then restores the arrays.
  /// @param lag How many analyses ago, from 1 to `smoother.lag`.
  /// @param visit Called with that step for each member of this group while the arrays hold it.
  /// @return False if there have not been that many analyses.
  bool for_each_smoothed(int lag, const Hook& visit);

  /// Not collective. It may be called after `close`.
  /// @return Means over the analyses so far, by "set.statistic", such as "sst.consistency".
  std::map<std::string, double> statistics() const;

  /// Collective.
  /// @return The m − 1 singular values of the anomalies, descending, as Covey last saw them.
  std::vector<double> singular_values() const;
  /// Not collective.
  /// @return The m − 1 mean growth rates that `dynamics.rescale` has measured, or none yet.
  std::vector<double> growth_rates() const;

  /// Collective. Stores the ensemble and all that the methods carry from cycle to cycle. No
  /// observations may be waiting for their analysis.
  /// @param path The file, which is replaced whole or not at all.
  void checkpoint(const std::string& path);
  /// Collective. Continues from a checkpoint of any number of ranks. Call it after `add_field`,
  /// whose arrays it fills, or before `run`.
  /// @param path The file.
  /// @return The step at which it was written.
  Index restart(const std::string& path);
  /// Not collective, but the same on all ranks.
  /// @return Whether SIGTERM or SIGUSR1 has made Covey write `checkpoint.file`, so that the model
  ///   should stop. `run` has then returned early.
  bool stopped() const;

  /// Collective. Ends the run, before MPI_Finalize: completes its output, and frees the ensemble
  /// and the communicators. After it only `group`, `members`, `statistics` and `stopped` answer. A
  /// second call does nothing.
  void close();

 private:
  struct Parts;
  /// What is still known after `close`.
  struct Outcome {
    int group = 0;
    int members = 0;
    bool stopped = false;
    std::map<std::string, double> statistics;
  };
  /// Throws InputError after `close`.
  Parts& parts() const;

  std::unique_ptr<Parts> parts_;
  Outcome outcome_;
};

}  // namespace covey
