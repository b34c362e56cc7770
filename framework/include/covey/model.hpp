/// @file
/// The interface of a model that Covey drives.
#pragma once

#include <vector>

#include "covey/field.hpp"

namespace covey {

/// A model that Covey drives. Each task group holds one, decomposed over the group's model
/// communicator, and uses it for each of its members in turn. Every call is collective over that
/// communicator, and fails by throwing. Members count from 0.
class Model {
 public:
  /// Covey never destroys a model.
  virtual ~Model() = default;

  /// Called once, at the start.
  /// @return The arrays that hold the state. Tell `Assimilation::move_field` if one moves.
  virtual std::vector<Field> fields() = 0;
  /// Called once, at the start.
  /// @return How distance is measured.
  virtual Geometry geometry() const { return {}; }
  /// Fills the arrays with an initial state.
  /// @param member Whose.
  virtual void initialize(int member) = 0;
  /// Advances the state in the arrays.
  /// @param member The member that they hold.
  /// @param from The step at which it is.
  /// @param to The later step to bring it to.
  virtual void advance(int member, Index from, Index to) = 0;
  /// Called once Covey has put a state into the arrays: the place to refresh halos.
  /// @param member Whose.
  virtual void put_state([[maybe_unused]] int member) {}
  /// Called before Covey gets a state from the arrays.
  /// @param member Whose.
  virtual void get_state([[maybe_unused]] int member) {}
};

}  // namespace covey
