// Moves members between the model's arrays and the state blocks.
#pragma once

#include <vector>

#include "framework/parallel/task_groups.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Moves members between the state blocks and the models' arrays. In round r every group has its
/// r-th member, if it has that many, so only one member's subdomain is ever in transit.
class Transpose {
 public:
  Transpose(const TaskGroups& groups, std::vector<StateField> fields);

  Index rounds() const { return groups_.members_of(0).size(); }
  /// The member of a group in a round, or −1.
  int member(int group, Index round) const;
  /// Throws InputError if a field has no array.
  void require_arrays() const;

  /// Collective over the coupling communicator.
  void to_model(const Ensemble& ensemble, Index round);
  /// Collective over the coupling communicator. Returns the first field with a value that is not
  /// finite, or null.
  const Field* from_model(Ensemble& ensemble, Index round);

 private:
  /// Calls `visit(field, values in the array, packed values, count)` for runs of unmasked values,
  /// packed as the state blocks of the groups, one after another.
  template <class Packed, class Visit>
  void for_each_value(Packed* packed, Visit visit) const;
  /// The pieces of this group's member in `staging_`, and this rank's rows of the groups' members.
  template <class Byte>
  std::vector<Message<Byte>> subdomain_messages(Index round);
  template <class Byte, class Block>
  std::vector<Message<Byte>> block_messages(Block& ensemble, Index round) const;

  const TaskGroups& groups_;
  std::vector<StateField> fields_;
  /// Where each group's rows start in `staging_`.
  std::vector<Index> starts_;
  std::vector<double> staging_;
};

}  // namespace covey
