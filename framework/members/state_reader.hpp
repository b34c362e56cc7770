// Reads states from NetCDF files into the layout of a running model.
#pragma once

#include "framework/members/model_variable.hpp"
#include "framework/members/starting_ensemble.hpp"
#include "framework/state/grid_slabs.hpp"

namespace covey {

/// The files of `ensemble.files`, in which each field is a variable of its name on its whole grid.
/// Every rank reads one slab of one state at a time. All but the accessors is collective over the
/// filter communicator, and throws InputError on all ranks or on none.
class StateReader {
 public:
  /// Reads the headers of the variables of `fields`. `state` and `settings` must outlive this.
  StateReader(const State& state, const StartSettings& settings,
              const std::vector<const FieldRows*>& fields, Logger log);

  int states() const { return states_; }
  /// Such as "a.nc ... d.nc".
  std::string described() const;

  /// Calls `take(number, values)` for each state, with a value for each of the field's rows: in the
  /// field's units, and 0 where it is masked.
  using Take = std::function<void(int number, std::span<const double> values)>;
  void read(const FieldRows& field, const Take& take) const;

 private:
  void find_files();
  ModelVariable variable(const NetcdfFile& file, const FieldRows& field) const;
  /// Whether the file's coordinates are known to be the model's. Throws if they show that its
  /// values are in another order, and warns if they merely differ.
  bool compare_places(const NetcdfFile& file, const ModelVariable& stored, const FieldRows& field,
                      const GridSlabs& slabs) const;
  void compare_levels(const NetcdfFile& file, const ModelVariable& stored,
                      const FieldRows& field) const;
  /// Where this rank's slab of the field lies in the variable.
  Part locate(const NetcdfFile& file, const ModelVariable& stored, const FieldRows& field,
              const GridSlabs& slabs) const;
  void decode(const NetcdfFile& file, const ModelVariable& stored, const FieldRows& field,
              std::span<double> values) const;
  /// Once for each field.
  void warn(const FieldRows& field, const std::string& message) const;

  const Communicator& ranks_;
  const Layout& layout_;
  const StartSettings& settings_;
  Logger log_;
  std::vector<std::string> paths_;
  int states_ = 0;
  mutable std::set<std::string> warned_;
};

}  // namespace covey
