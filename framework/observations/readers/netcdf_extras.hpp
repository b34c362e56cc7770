// What a NetCDF file adds to its observations: which are wanted, which are valid, and their H x.
#pragma once

#include <array>

#include "framework/observations/readers/netcdf_catalogue.hpp"

namespace covey {

/// The observations that `type` and `where` select.
class NetcdfSelection {
 public:
  /// `samples` must outlive this. Throws InputError.
  NetcdfSelection(const NetcdfFile& file, const NetcdfCatalogue& catalogue,
                  const NetcdfSamples& samples, const Offer& observed,
                  const ObservationFile& source);

  bool takes_all() const { return conditions_.empty(); }
  std::vector<bool> of(const SampleBatch& batch) const;

 private:
  const NetcdfSamples& samples_;
  std::vector<std::pair<NetcdfVariable, RowCondition>> conditions_;
};

/// `columns.equivalents`: one variable with a dimension of members, or one for each member.
class NetcdfEquivalents {
 public:
  /// `samples` must outlive this. They are converted to `units`. Throws InputError.
  NetcdfEquivalents(const NetcdfFile& file, const NetcdfCatalogue& catalogue,
                    const NetcdfSamples& samples, std::string units, const ObservationFile& source);

  /// 0 if the set has none.
  Index members() const { return dimension_ ? dimension_->size : std::ssize(variables_); }
  /// For each observation, that of every member.
  std::vector<double> of(SampleBatch batch) const;

 private:
  const NetcdfSamples& samples_;
  std::vector<NetcdfVariable> variables_;
  std::optional<NetcdfDimension> dimension_;
  /// Both empty if there is nothing to convert.
  std::string own_units_;
  std::string units_;
};

/// The attributes valid_range, valid_min and valid_max: CF conventions, section 2.5.1.
class ValidRange {
 public:
  ValidRange(const NetcdfFile& file, const NetcdfVariable& variable);

  /// CF means the limits as stored, and some files mean them unpacked: either admits a value.
  bool excludes(double value) const {
    return (value < stated_[0] || value > stated_[1]) &&
           (value < unpacked_[0] || value > unpacked_[1]);
  }

 private:
  std::array<double, 2> stated_{-HUGE_VAL, HUGE_VAL};
  std::array<double, 2> unpacked_ = stated_;
};

}  // namespace covey
