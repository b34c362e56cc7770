// The interface of a model that Covey drives.
#pragma once

#include <vector>

#include "covey/field.hpp"

namespace covey {

/// A model that Covey drives. Each task group holds one, decomposed over the group's model
/// communicator, and uses it for each of its members in turn. Every call is collective over that
/// communicator. Members count from 0.
class Model {
 public:
  virtual ~Model() = default;

  /// The arrays that hold the state. They must stay where they are.
  virtual std::vector<Field> fields() = 0;
  virtual Geometry geometry() const { return {}; }
  /// Fills the arrays with a member's initial state.
  virtual void initialize(int member) = 0;
  /// Advances the state in the arrays from one time step to a later one.
  virtual void advance(int member, Index from, Index to) = 0;
  /// Called once Covey has put a member's state into the arrays: the place to refresh halos.
  virtual void put_state(int /*member*/) {}
  /// Called before Covey gets a member's state from the arrays.
  virtual void get_state(int /*member*/) {}
};

}  // namespace covey
