#include "framework/members/vertical_sources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/units.hpp"
#include "framework/members/vertical_coordinate.hpp"

namespace covey {
namespace {

using Measure = Vertical::Measure;

constexpr double gravity = 9.80665;

bool is_geopotential(const std::string& units) {
  try {
    return !units.empty() && UnitConversion(units, "m2 s-2")(2) == 2;
  } catch (const InputError&) {
    return false;
  }
}

class SourceFinder {
 public:
  SourceFinder(const ModelVariable& host, const NetcdfFile& file, const GridSettings& grid)
      : host_(host), file_(file), grid_(grid) {}

  /// Of the entries of one kind, that with the fewest staggered axes.
  std::vector<Derivation> configured() const {
    std::vector<Derivation> chosen;
    const auto offer = [&](const std::optional<Derivation>& one) {
      if (!one || !fits(*one)) return;
      const auto rival = std::ranges::find(chosen, one->meaning.measure(),
                                           [](const Derivation& d) { return d.meaning.measure(); });
      if (rival == chosen.end()) return chosen.push_back(*one);
      if (staggering(*one) < staggering(*rival)) *rival = *one;
    };
    for (std::size_t entry = 0; entry < grid_.coordinates[2].size(); ++entry)
      offer(of_entry(entry));
    for (const std::string& name : grid_.vertical.thickness) offer(of_thickness(name));
    return chosen;
  }

  /// An auxiliary coordinate in `coordinates`: CF conventions, section 5.
  std::optional<Derivation> listed() const {
    std::istringstream names(file_.text_attribute(host_.variable, "coordinates"));
    for (std::string name; names >> name;) {
      const std::optional<GridVariable> variable = host_.find(file_, name);
      const std::optional<Term> term = term_of(name);
      if (!variable || !term || !term->spans(2) || !(term->spans(0) || term->spans(1))) continue;
      const Vertical meaning = vertical_of(variable->file(file_), *variable);
      if (meaning.physical())
        return Derivation{.label = name, .inputs = {{name}}, .meaning = meaning};
    }
    return std::nullopt;
  }

  /// NEMO writes cell_thickness beside depths that hold, so that counts only without those.
  std::optional<Derivation> usual_thickness() const {
    for (const GridVariable& other : host_.grid_files.variables(file_)) {
      const bool usual =
          other.name == "layerThickness" || (other.name == "h" && is_thickness(other)) ||
          (attribute(other, "standard_name") == "cell_thickness" && !host_.vertical.physical());
      const std::string units = attribute(other, "units");
      if (!usual || (!units.empty() && Vertical{"", units}.measure() != Measure::length)) continue;
      if (Derivation derivation = of_thickness(other.name); fits(derivation)) return derivation;
    }
    return std::nullopt;
  }

 private:
  std::string attribute(const GridVariable& variable, const char* name) const {
    return std::string(trim(variable.file(file_).text_attribute(variable, name)));
  }
  std::optional<Term> term_of(const std::string& name) const {
    const std::optional<GridVariable> variable = host_.find(file_, name);
    return variable ? Term::fit(host_, file_, *variable) : std::nullopt;
  }
  std::string units_of(const std::string& name) const {
    const std::optional<GridVariable> variable = host_.find(file_, name);
    return variable ? attribute(*variable, "units") : "";
  }
  bool is_thickness(const GridVariable& variable) const {
    const std::string words =
        lower_case(fmt::format("{} {} {}", variable.name, attribute(variable, "standard_name"),
                               attribute(variable, "long_name")));
    const bool of_mom6 = position_of(variable, "Layer") >= 0 || position_of(variable, "zl") >= 0;
    return words.find("thickness") != std::string::npos || (variable.name == "h" && of_mom6) ||
           has_word("thkcello e3t e3t_0 hnode dz", variable.name);
  }

  bool fits(const Derivation& derivation) const {
    bool has_levels = false;
    for (const Derivation::Input& input : derivation.inputs) {
      const std::optional<Term> term = term_of(input.variable);
      if (!term || (derivation.sums_layers && term->staggered(2))) return false;
      has_levels = has_levels || term->spans(2);
    }
    return has_levels;
  }

  int staggering(const Derivation& derivation) const {
    int count = 0;
    for (const Derivation::Input& input : derivation.inputs) {
      const std::optional<Term> term = term_of(input.variable);
      for (int axis = 0; term && axis < 3; ++axis) count += term->staggered(axis) ? 1 : 0;
    }
    return count;
  }

  Derivation of_thickness(const std::string& name) const {
    const std::string units = units_of(name);
    if (!units.empty() && Vertical{"", units}.measure() != Measure::length) {
      throw InputError(fmt::format("{}: the thickness {} is in {}; expected a length", file_.path(),
                                   name, units));
    }
    return {.label = fmt::format("the sum of {}", name),
            .inputs = {{name, vertical_factor({"", units}, {"", "m"})}},
            .sums_layers = true,
            .meaning = {"depth", "m", "down"}};
  }

  /// Nothing for a dimension or a 1-D coordinate.
  std::optional<Derivation> of_entry(std::size_t entry) const {
    const std::string& text = grid_.coordinates[2][entry];
    Derivation derivation{.label = text};
    if (const std::optional<GridVariable> variable = host_.find(file_, text)) {
      if (!varies_by_column(*variable)) return std::nullopt;
      if (is_thickness(*variable)) return of_thickness(text);
      derivation.inputs = {{text}};
      derivation.meaning = vertical_of(variable->file(file_), *variable);
      if (is_geopotential(derivation.meaning.units)) {
        derivation.inputs[0].factor = 1 / gravity;
        derivation.meaning = {"geopotential_height", "m", "up"};
      }
    } else if (looks_like_expression(text)) {
      derivation.expression = text;
      describe_expression(derivation);
    } else {
      return std::nullopt;
    }
    restate(grid_, entry, derivation.meaning);
    return derivation;
  }

  /// A sum of variables in the same units has those units, over any common factor.
  void describe_expression(Derivation& derivation) const {
    const Expression expression(derivation.expression);
    for (const std::string& name : expression.names()) derivation.inputs.push_back({name});
    Vertical& meaning = derivation.meaning = {"z"};
    const std::optional<GridVariable> first = host_.find(file_, expression.names()[0]);
    const std::optional<std::vector<double>> factors = expression.factors();
    if (!first || !factors || factors->front() == 0) return;
    const double factor = std::abs(factors->front());
    Vertical common = vertical_of(first->file(file_), *first);
    for (std::size_t n = 1; n < factors->size(); ++n) {
      const std::string units = units_of(expression.names()[n]);
      if (common.units.empty()) common.units = units;
      if (!units.empty() && units != common.units) return;
      if (std::abs(std::abs((*factors)[n]) / factor - 1) > 1e-6) return;
    }
    if (is_geopotential(common.units)) {
      const bool divided = std::abs(factor * gravity - 1) < 0.01;
      if (!divided && factor != 1) return;
      for (Derivation::Input& input : derivation.inputs) input.factor = divided ? 1 : 1 / gravity;
      meaning = {"geopotential_height", "m", "up"};
    } else if (common.physical() && !common.units.empty()) {
      const int direction = common.direction() * (factors->front() > 0 ? 1 : -1);
      meaning.units =
          factor == 1 ? common.units : fmt::format("{:.12g} {}", 1 / factor, common.units);
      if (meaning.units == "100 Pa") meaning.units = std::string("hPa");
      if (direction != 0) meaning.positive.append(direction > 0 ? "up" : "down");
    }
  }

  const ModelVariable& host_;
  const NetcdfFile& file_;
  const GridSettings& grid_;
};

}  // namespace

VerticalSources find_vertical_sources(const ModelVariable& host, const NetcdfFile& file,
                                      const GridSettings& grid) {
  if (host.axes[2] < 0) return {};
  const SourceFinder finder(host, file, grid);
  VerticalSources sources{.coordinates = finder.configured()};
  sources.configured = !sources.coordinates.empty();
  if (sources.configured || grid.vertical.nominal_levels) return sources;
  std::optional<Derivation> found;
  try {
    found = find_formula(host, file, grid);
  } catch (const InputError& error) {
    sources.doubt = fmt::format(
        "{}; expected grid.files with what is missing, grid.z with the coordinate, or "
        "grid.nominal_levels = true to take the levels' labels for it",
        error.what());
  }
  if (!found) found = finder.listed();
  if (!found) found = finder.usual_thickness();
  return found ? VerticalSources{.coordinates = {*found}} : sources;
}

}  // namespace covey
