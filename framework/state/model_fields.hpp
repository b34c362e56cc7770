// Turns the arrays that a coupled model adds on each rank into the fields of the state.
#pragma once

#include <map>

#include "framework/state/fields.hpp"

namespace covey {

class Communicator;

/// The fields that are stored beside one of the model's, and are not analysed: its vertical
/// coordinate, its second time level, and its own values as the model left them, from which the
/// second level's increment is measured.
std::string point_z_name(const std::string& field);
std::string previous_name(const std::string& field);
std::string reference_name(const std::string& field);

/// Where a block of a field of the state now lies.
struct BlockMove {
  std::size_t field;
  std::size_t block;
  FieldArray array;
};

/// The arrays that a model has added on this rank.
class ModelFields {
 public:
  /// Throws InputError for a description that is unsound in itself.
  void add(Field field);
  bool empty() const { return added_.empty(); }

  /// Collective. The fields of all ranks, in one order, with this rank's blocks. Those that are not
  /// analysed come last. Throws InputError on all ranks if they disagree on a field.
  std::vector<StateField> describe(const Communicator& all);

  /// Takes the arguments of Assimilation::move_field. Returns what changes in the result of
  /// `describe`.
  std::vector<BlockMove> move(const std::string& name, const FieldArray& values,
                              const FieldArray& previous, const FieldArray& point_z, int block);

 private:
  /// One call of `add`.
  struct Added {
    Field field;
    /// For each of its stored arrays, the numbers of the state's field and of the block.
    std::vector<std::pair<std::size_t, std::size_t>> places;
  };
  Added& find(const std::string& name, int block);

  std::vector<Added> added_;
  /// Positions in `added_`.
  std::map<std::string, std::vector<std::size_t>> by_name_;
};

}  // namespace covey
