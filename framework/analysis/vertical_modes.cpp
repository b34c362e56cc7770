#include "framework/analysis/vertical_modes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "framework/algebra/decompositions.hpp"
#include "framework/analysis/value_route.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// Where the levels of a field lie, in the units of the vertical radius; empty if it has none. The
/// first field with levels sets the `reference`.
std::vector<double> positions_of(const FieldRows& field, const Localization& localization,
                                 std::optional<Vertical>& reference) {
  const Vertical& stated = localization.vertical_units;
  const auto options = localization.fields.find(field.name);
  const VerticalCoordinate* own =
      stated == Vertical{} ? &field.vertical : field.vertical.measuring(stated);
  std::vector<double> z;
  if (!field.analysed || field.parameter) return z;
  if (options != localization.fields.end() && options->second.z) {
    z.assign(field.levels, options->second.z.value_or(0));
  } else if (stated.measure() == Vertical::Measure::level) {
    z.resize(field.levels > 1 ? field.levels : 0);
    std::iota(z.begin(), z.end(), 0.0);
  } else if (own != nullptr && !own->levels.empty()) {
    if (!reference) reference = own->meaning;
    if (!stated.units.empty()) reference->units = stated.units;
    const double factor = vertical_factor(own->meaning, *reference);
    if (stated == Vertical{} && std::abs(std::abs(factor) - 1) > 1e-12) {
      throw InputError(
          fmt::format("getkf: the levels of {} are in {} and others in {}; expected "
                      "localization.vertical_units",
                      field.name, own->meaning.units, reference->units));
    }
    for (const double level : own->levels) z.push_back(factor * level);
  } else if (field.levels > 1) {
    throw InputError(fmt::format(
        "getkf needs levels that lie alike in all columns, and those of {} do not, in the units of "
        "the radius; expected localization.vertical_units = \"level\"",
        field.name));
  }
  for (double& position : z) {
    if (localization.log_pressure) position = std::log(position);
    if (!std::isfinite(position))
      throw InputError(fmt::format("getkf: a level of {} has no finite coordinate", field.name));
  }
  return z;
}

Matrix taper_between(const std::vector<double>& z, double radius, Taper taper) {
  const Index n = std::ssize(z);
  Matrix tapers(n, n);
  std::vector<Lanes> ratios(n / lanes + 1);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) ratios[j / lanes][j % lanes] = std::abs(z[i] - z[j]) / radius;
    apply_taper(taper, ratios);
    for (Index j = 0; j < n; ++j) tapers(i, j) = ratios[j / lanes][j % lanes];
  }
  return tapers;
}

void normalize(std::vector<double>& values) {
  const double length = std::sqrt(squared_norm(values));
  for (double& value : values) value /= length;
}

/// For each level, its values in the leading modes.
std::vector<std::vector<double>> leading_modes(const Matrix& tapers, double kept_variance) {
  std::vector<double> values;
  Matrix vectors;
  symmetric_eigen(tapers, values, vectors);
  std::vector<std::vector<double>> modes(tapers.rows());
  const auto lacks = [&](const std::vector<double>& level) {
    return squared_norm(level) < kept_variance - 1e-13;
  };
  for (Index k = tapers.rows() - 1; k >= 0 && values[k] > 0; --k) {
    for (Index i = 0; i < tapers.rows(); ++i)
      modes[i].push_back(vectors(i, k) * std::sqrt(values[k]));
    if (std::ranges::none_of(modes, lacks)) break;
  }
  std::ranges::for_each(modes, normalize);
  return modes;
}

}  // namespace

VerticalModes::VerticalModes(const Layout& layout, const AnalysisSettings& settings)
    : layout_(layout) {
  std::optional<Vertical> reference;
  std::vector<double> z;
  for (const FieldRows& field : layout.fields())
    std::ranges::copy(positions_of(field, settings.localization, reference), std::back_inserter(z));
  std::ranges::sort(z);
  z.erase(std::unique(z.begin(), z.end()), z.end());
  if (z.size() < 2)
    throw InputError("getkf localizes between levels, and no field has any: use etkf");
  const std::vector<std::vector<double>> modes = leading_modes(
      taper_between(z, settings.by_value.vertical_radius, settings.localization.taper),
      settings.by_value.kept_variance);
  size_ = std::ssize(modes[0]);
  std::vector<double> integral(size_);
  for (const std::vector<double>& level : modes)
    combine(integral.data(), 1, integral.data(), 1, level.data(), size_);
  normalize(integral);
  for (const FieldRows& field : layout.fields()) {
    if (!field.analysed || field.rows().size() == 0) continue;
    const std::vector<double> positions = positions_of(field, settings.localization, reference);
    for (Index level = 0; level < field.levels; ++level) {
      at_row_[field.level(level).row(0)] =
          positions.empty() ? integral
                            : modes[std::ranges::lower_bound(z, positions[level]) - z.begin()];
    }
  }
}

void VerticalModes::modulate(Index mode, Ensemble& states) const {
  for (const FieldRows& field : layout_.fields()) {
    if (!field.analysed || field.rows().size() == 0) continue;
    for (Index number = 0; number < field.levels; ++number) {
      const LevelRows level = field.level(number);
      scale_anomalies(states, layout_.mask(), level.rows(), at(level)[mode]);
    }
  }
}

}  // namespace covey
