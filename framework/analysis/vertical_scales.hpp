// Vertical localization: puts the z of fields and of observations on scales that compare.
#pragma once

#include <map>
#include <vector>

#include "framework/analysis/settings.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

struct LevelGroup;

/// Whether any radius asks for a vertical taper on a set.
bool tapers_vertically(const Localization& localization, const ObservationSet& set);

/// Tells a set, before it is observed, whether its z is needed and whether it lies at the surface.
void prepare_vertical_taper(const Layout& layout, const Localization& localization,
                            Observations& set);

/// Each kind of z (length, pressure, level, other) has one scale: `localization.vertical_units`, or
/// else that of its fields. A set tapers a field only on the same scale. A z of no stated kind is
/// taken as it is. The result is the same on all ranks, and nothing communicates.
class VerticalScales {
 public:
  /// Throws InputError for a set and a field that it may change whose z cannot be compared. The
  /// arguments must outlive this.
  VerticalScales(const Layout& layout, const Localization& localization,
                 const std::vector<ObservedSet>& sets);

  /// Sets `z`, `column_z` and `vertical_radii` of a group to those of a field's level. A z that
  /// varies is that of the last `Layout::average_z`.
  void place(const FieldRows& field, Index level, LevelGroup& group) const;
  /// The z of an observation in this rank's share of a set; NaN if it has none.
  double z_of(Index set, Index observation) const;
  /// The radius within which the observations of one set change the equivalents of another's.
  /// It is infinite if there is no vertical taper between them.
  double radius_between(Index changing, Index changed) const;

 private:
  struct Scale {
    Vertical meaning;
    Vertical::Measure kind = Vertical::Measure::unknown;
    double factor = 1;
    bool logarithmic = false;

    double operator()(double z) const;
  };
  struct Tapered {
    Scale scale;
    /// The field whose coordinate it takes: its own, or another's level at the surface.
    const FieldRows* source = nullptr;
    bool at_surface = false;
    /// In place of that, one z for all levels.
    std::optional<double> z;
    /// By set.
    std::vector<double> radii;
  };

  const FieldLocalization& options(const std::string& field) const;
  void choose_references();
  Scale scale_of(const Vertical& meaning) const;
  Scale scale_of(const Observations& set) const;
  void add_field(const FieldRows& field);
  void check_pair(const FieldRows& field, const Tapered& tapered, Index set);

  const Layout& layout_;
  const Localization& localization_;
  const std::vector<ObservedSet>& sets_;
  /// The units and direction of each kind.
  std::map<Vertical::Measure, Vertical> references_;
  /// That of `localization.vertical_units`, or else of the first field that has one.
  Vertical::Measure main_kind_ = Vertical::Measure::unknown;
  /// The kind for which `localization.vertical_radius` has been taken.
  std::optional<Scale> shared_radius_;
  std::vector<Scale> of_sets_;
  /// For each set, the z of its field's `fields.NAME.z`, or NaN.
  std::vector<double> fixed_z_;
  std::map<std::string, Tapered> of_fields_;
  mutable std::map<std::pair<const void*, Index>, std::shared_ptr<const std::vector<double>>>
      columns_;
};

}  // namespace covey
