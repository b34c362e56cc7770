#pragma once

#include "covey/config.hpp"
#include "framework/base/range.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// When ranks share work that one of them could do alone.
struct Sharing {
  /// Whether the local analysis evens out the ranks' load.
  bool balance;
  /// The sizes from which ScaLAPACK solves in ensemble space, and factors an error covariance.
  Index scalapack_members;
  Index scalapack_observations;
};

/// P ranks as G task groups of D consecutive ranks, and the members' spread over the groups.
class TaskGroups {
 public:
  /// Collective over `parent`. Reads `ensemble.members` and the `parallel` table.
  TaskGroups(Communicator parent, const Config& config);
  TaskGroups(MPI_Comm parent, const Config& config) : TaskGroups(Communicator(parent), config) {}

  /// All P ranks.
  const Communicator& filter() const { return filter_; }
  /// The D ranks of this group, which hold one copy of the model.
  const Communicator& model() const { return model_; }
  /// The G ranks that own this subdomain, ranked by group.
  const Communicator& coupling() const { return coupling_; }

  int groups() const { return coupling_.size(); }
  int group() const { return coupling_.rank(); }
  int members() const { return members_; }
  /// The members that a group advances.
  Range members_of(int group) const { return share(members_, groups(), group); }
  /// Threads that each rank uses.
  int threads() const { return threads_; }
  const Sharing& sharing() const { return sharing_; }

 private:
  Communicator filter_;
  int members_;
  Communicator model_;
  Communicator coupling_;
  int threads_;
  Sharing sharing_;
};

}  // namespace covey
