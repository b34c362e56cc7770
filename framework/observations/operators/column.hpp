// One number from a column of levels, for each member in its own vertical coordinate.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// How a column becomes one number.
struct ColumnRule {
  enum class Take { at_z, at_index, at_surface, layer_mean, layer_integral, level_sum };

  Take take = Take::at_z;
  /// The field whose column it is.
  const FieldRows* field = nullptr;
  /// That of z and of the layer.
  const VerticalCoordinate* coordinate = nullptr;
  /// From the set's z to that coordinate.
  double z_factor = 1;
  /// Takes the field's first vertical coordinate in place of its values.
  bool gives_z = false;
  OperatorRecipe recipe;
};

/// The rule by which a set reads a field: at its z, at the surface or at one level, unless `take`
/// says otherwise. Throws InputError if the set or the field lacks what that needs.
ColumnRule rule_for(const FieldRows& field, const Observations& set,
                    ColumnRule::Take take = ColumnRule::Take::at_z);

/// Applies a rule to the columns of this rank. Threads may share one.
class ColumnReader {
 public:
  ColumnReader(const Layout& layout, ColumnRule rule);

  /// Whether any level of a column is in the state.
  bool wet(Index point) const;
  /// Writes one value for each member: NaN where z is beyond its column, or masked.
  void read(const Ensemble& ensemble, Index point, double z, double* values) const;
  /// Marks the rows that `read` may look at.
  void mark_rows(Index point, double z, std::vector<bool>& marks) const;

 private:
  class Column;
  /// A position between two levels, `fraction` of the way.
  struct Between {
    Index low = -1;
    Index high = -1;
    double fraction = 0;
  };

  std::optional<double> fraction(double z, double low, double high) const;
  /// `last` is the result for the member before, which often holds again.
  Between locate(const Column& column, double z, const Between& last) const;
  Between locate_beyond(const Column& column, double z) const;
  Between locate_index(double index) const;
  Between locate_surface(const Column& column) const;
  double over_layer(const Column& column) const;
  double sum_levels(const Column& column) const;

  const Layout& layout_;
  ColumnRule rule_;
  /// The fields that hold z and the values; null for levels that are the same everywhere.
  const FieldRows* z_field_ = nullptr;
  const FieldRows* value_field_ = nullptr;
  /// Of the coordinate, as Vertical has them. The direction is 0 unless it is a length.
  int towards_surface_ = 0;
  int direction_ = 0;
};

}  // namespace covey
