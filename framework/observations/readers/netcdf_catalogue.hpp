// Which variables of a NetCDF file hold a set's values, positions, errors and flags.
#pragma once

#include "framework/observations/readers/netcdf_samples.hpp"
#include "framework/observations/readers/providers.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {

/// A variable is found by its key under `columns`, else by the provider's name for it, else by
/// CF's attributes, else by a usual name. All of this throws InputError.
class NetcdfCatalogue {
 public:
  /// Both must outlive this.
  NetcdfCatalogue(const NetcdfFile& file, const ObservationFile& source);

  /// Those at the root and in groups.
  const std::vector<NetcdfVariable>& variables() const { return variables_; }
  std::optional<NetcdfVariable> find(std::string_view name) const;
  /// The variable that a key names.
  NetcdfVariable named(const std::string& name, std::string_view key) const;
  const Provider& provider() const { return *provider_; }

  /// The provider's types, or else the variables that are no coordinates.
  std::vector<Offer> offers() const;
  /// What the set observes. Its key is "type" if it is one of the provider's types and was not
  /// named by `columns.value`. Its name is that of the type, or empty.
  Offer observed() const;
  /// The number that marks a type, where all are in one variable.
  double type_number(const std::string& type) const;

  /// The variable of a quantity other than the value, if there is one.
  std::optional<NetcdfVariable> companion(const Quantity& quantity, const Offer& observed,
                                          const NetcdfSamples& samples) const;

 private:
  using Variables = std::vector<NetcdfVariable>;
  template <class Test>
  Variables those(Test test) const;
  NetcdfVariable only(const Variables& candidates, const Quantity& quantity) const;
  Variables data_variables() const;
  Offer described(Offer offer) const;
  std::vector<std::string> type_names() const;
  std::vector<Offer> numbered_types(const NetcdfVariable& numbers) const;
  Variables providers_own(const Quantity& quantity, const Offer& observed) const;
  Variables by_convention(const Quantity& quantity, const NetcdfVariable& value,
                          const NetcdfSamples& samples) const;

  const NetcdfFile& file_;
  const ObservationFile& source_;
  Variables variables_;
  const Provider* provider_;
};

}  // namespace covey
