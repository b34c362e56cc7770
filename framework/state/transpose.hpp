// Moves members between the model's arrays and the state blocks.
#pragma once

#include <vector>

#include "framework/parallel/task_groups.hpp"
#include "framework/state/compact_members.hpp"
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

  /// For each field: whether any of this rank's values are doubles.
  std::vector<bool> has_doubles() const;
  /// From now on all ensembles are compact like this one, and members travel packed.
  void pack_like(const CompactMembers& members);

  /// A block now lies in another array. Fields and blocks count as in the constructor.
  void move(std::size_t field, std::size_t block, const FieldArray& array);

  /// Collective over the coupling communicator. A second time level gains what its field has gained
  /// since it came from the model.
  void to_model(const Ensemble& ensemble, Index round);
  /// Collective over the coupling communicator. Returns the first field with a value that is not
  /// finite, or null.
  const StateField* from_model(Ensemble& ensemble, Index round);

 private:
  /// Calls `visit(values in the array, packed values, count)` for runs of unmasked values of
  /// a field in one group's share, which is packed as that group's state block.
  template <class Packed, class Visit>
  void for_each_value(std::size_t field, int group, Packed* packed, Visit visit) const;
  /// Where a field starts in a group's share; for one past the last field, the share's size.
  Index offset(std::size_t field, int group) const {
    return offsets_[group * (fields_.size() + 1) + field];
  }
  Range rows_of(int group) const { return {0, offset(fields_.size(), group)}; }
  void put_share(int group, const double* packed) const;
  /// Returns the first field with a value that is not finite, or the number of fields.
  std::size_t take_share(int group, double* packed) const;
  /// The pieces of this group's member in `staging_`, and this rank's rows of the groups' members.
  template <class Byte>
  std::vector<Message<Byte>> subdomain_messages(Index round);
  template <class Byte, class Block>
  std::vector<Message<Byte>> block_messages(Block& ensemble, Index round) const;

  const TaskGroups& groups_;
  std::vector<StateField> fields_;
  /// A second time level, its field, and the field's values as the model left them.
  struct TimeLevels {
    std::size_t previous;
    std::size_t field;
    std::size_t reference;
  };
  std::vector<TimeLevels> time_levels_;
  /// The fields that go to the model as they are, in order.
  std::vector<std::size_t> copied_;
  std::vector<Index> offsets_;
  /// Where each group's rows start in `staging_`.
  std::vector<Index> starts_;
  std::vector<double> staging_;
  /// For compact ensembles: which fields are floats, each group's share, and room for one as
  /// doubles.
  std::vector<bool> narrow_;
  std::vector<CompactRows> compact_;
  std::vector<double> unpacked_;
};

}  // namespace covey
