// Couples a parallel model to Covey.
#pragma once

#include <mpi.h>

#include <map>
#include <memory>
#include <string>

#include "covey/filter.hpp"
#include "covey/model.hpp"
#include "covey/observations.hpp"

namespace covey {

/// The observation sets of a time step. Every rank returns the same kinds of sets, or none.
using ObservationSource = std::function<std::vector<ObservationSet>(Index step)>;

/// Called for each member while the model's arrays hold it. It may change them.
using Hook = std::function<void(Index step, int member)>;

/// Couples a parallel model. The constructor, `assimilate` and `run` are collective over the parent
/// communicator, and throw the same Error on all of its ranks.
class Assimilation {
 public:
  /// Splits `parent` into task groups, each of which runs one copy of the model.
  Assimilation(MPI_Comm parent, Config config, FilterRegistry filters = builtin_filters(),
               Logger log = {});
  ~Assimilation();
  Assimilation(const Assimilation&) = delete;
  Assimilation& operator=(const Assimilation&) = delete;

  /// The communicator that the model uses in place of the parent. It lives as long as this.
  MPI_Comm model_communicator() const;
  /// This rank's task group, from 0. For a model with its own time loop, that is its member.
  int group() const;
  int members() const;

  void set_observations(ObservationSource source);
  void before_analysis(Hook hook);
  void after_analysis(Hook hook);
  /// For `enoi` and hybrids: `fill` puts the state with a number below `hybrid.members` into the
  /// model's arrays. It is called on all ranks of some group, before the first analysis.
  void set_static_ensemble(std::function<void(int number)> fill);

  /// For a model that keeps its time loop, with one member in each group: describe the state, then
  /// call `assimilate` after each step. It returns whether it has analysed. On steps outside the
  /// `schedule` it does not even communicate.
  void set_geometry(const Geometry& geometry);
  void add_field(Field field);
  bool assimilate(Index step);

  /// For a model that Covey drives, with any number of members in a group: advances and analyses
  /// the ensemble up to a step. The first call starts at step 0, and later ones go on.
  void run(Model& model, Index last_step);
  /// Calls `visit` for each member of this group while the arrays of the model of `run` hold it.
  void for_each_member(const std::function<void(int member)>& visit);

  // The rest serves both ways to couple.

  /// Collective. Calls `visit(step, member)` for each member of this group while the arrays hold
  /// its smoothed state of `lag` analyses ago, from 1 to `smoother.lag`, and then restores them.
  /// Returns false if there have not been that many.
  bool for_each_smoothed(int lag, const Hook& visit);

  /// Means over the analyses so far, by "set.statistic", such as "sst.consistency".
  std::map<std::string, double> statistics() const;

  /// Collective. The m − 1 singular values of the anomalies, descending, as Covey last saw them.
  std::vector<double> singular_values() const;
  /// The m − 1 mean growth rates that `dynamics.rescale` has measured; none before the first.
  std::vector<double> growth_rates() const;

  /// Collective. Replaces a file, whole or not at all, by the ensemble and all that the methods
  /// carry from cycle to cycle. No observations may be waiting for their analysis.
  void checkpoint(const std::string& path);
  /// Collective. Continues from a checkpoint of any number of ranks, and returns its step. Call it
  /// after `add_field`, whose arrays it fills, or before `run`.
  Index restart(const std::string& path);
  /// Whether SIGTERM or SIGUSR1 has made Covey write `checkpoint.file`, so that the model should
  /// stop. `run` has then returned early. The same on all ranks.
  bool stopped() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace covey
