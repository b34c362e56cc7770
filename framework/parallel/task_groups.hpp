// How the ranks are split among copies of the model.
#pragma once

#include "framework/base/range.hpp"
#include "framework/config/origin.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/parallel/components.hpp"

namespace covey {

/// When ranks share work that one of them could do alone.
struct Sharing {
  /// Whether the local analysis evens out the ranks' load.
  bool balance = true;
  /// The sizes from which ScaLAPACK solves in ensemble space, and factors an error covariance.
  Index scalapack_members = 1500;
  Index scalapack_observations = 1000;
  /// Whether ranks of one node pass columns through memory that they share.
  bool memory = true;
};

struct ParallelSettings {
  int members = 0;
  /// 0: as many as the ranks and the members allow.
  int groups = 0;
  /// 0: OMP_NUM_THREADS, or else the rank's share of the cores.
  int threads = 0;
  Sharing sharing;
  /// Seconds that a rank whose model has failed waits for the others.
  double failure_timeout = 60;
  bool check_each_member = true;
  Origin origin;
  /// Each group gets an equal share of the ranks that give the same name.
  std::string component;
};

/// P ranks as G task groups of D ranks, and the members' spread over the groups. A group has
/// consecutive ranks of each component, one component after another.
class TaskGroups {
 public:
  /// Collective over `parent`.
  TaskGroups(Communicator parent, const ParallelSettings& settings);

  /// All P ranks.
  const Communicator& filter() const { return filter_; }
  /// The D ranks of this group, which hold one copy of the model.
  const Communicator& model() const { return model_; }
  /// The G ranks that own this subdomain, ranked by group.
  const Communicator& coupling() const { return coupling_; }

  const Components& components() const { return components_; }
  int groups() const { return coupling_.size(); }
  int group() const { return coupling_.rank(); }
  int members() const { return members_; }
  /// The members that a group advances.
  Range members_of(int group) const { return share(members_, groups(), group); }
  /// Threads that each rank uses.
  int threads() const { return threads_; }
  /// Those that it would use if MPI had been started with support for threads.
  int wanted_threads() const { return wanted_threads_; }
  const Sharing& sharing() const { return sharing_; }
  double failure_timeout() const { return failure_timeout_; }
  /// Whether a RollCall follows each member. Several groups always do: a failed
  /// rank could wait for ever in a transpose.
  bool check_each_member() const { return check_each_member_ || groups() > 1; }

 private:
  Communicator filter_;
  Components components_;
  int members_;
  Communicator model_;
  Communicator coupling_;
  int wanted_threads_;
  int threads_;
  Sharing sharing_;
  double failure_timeout_;
  bool check_each_member_;
};

}  // namespace covey
