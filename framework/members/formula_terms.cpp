// Reads CF's formula_terms, and what CAM and ROMS write in their place.
#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "framework/base/text.hpp"
#include "framework/members/vertical_sources.hpp"

namespace covey {
namespace {

constexpr const char* hybrid_pressure = "atmosphere_hybrid_sigma_pressure_coordinate";

/// A formula as a file states it.
struct Stated {
  std::string standard_name;
  /// The variable of each term.
  std::map<std::string, std::string, std::less<>> terms;
  /// Pressures in Pa for variables that the file may lack: CAM's P0 is always 1000 hPa.
  std::map<std::string, double> defaults;
};

/// "a: hyam b:hybm"
std::map<std::string, std::string, std::less<>> parse_terms(std::string text) {
  std::ranges::replace(text, ':', ' ');
  std::map<std::string, std::string, std::less<>> terms;
  std::istringstream words(text);
  for (std::string term, variable; words >> term >> variable;) terms[lower_case(term)] = variable;
  return terms;
}

class FormulaFinder {
 public:
  FormulaFinder(const ModelVariable& host, const NetcdfFile& file, const GridSettings& grid)
      : host_(host),
        file_(file),
        grid_(grid),
        dimension_(host.variable.dimensions[host.axes[2]].name) {}

  std::optional<Derivation> find() const {
    std::optional<Stated> stated = by_attributes();
    if (!stated) stated = of_cam();
    if (!stated) stated = of_roms();
    if (!stated) return std::nullopt;
    const VerticalFormula* formula = find_vertical_formula(stated->standard_name);
    if (formula == nullptr) {
      fail(fmt::format("have the standard_name \"{}\", for which CF has no formula",
                       stated->standard_name));
    }
    mend_hybrid(*stated);
    Derivation derivation{.label = stated->standard_name, .formula = formula};
    for (const VerticalFormula::Term& term : formula->terms) {
      const auto named = stated->terms.extract(std::string(term.name));
      derivation.inputs.push_back(named ? input(named.mapped(), *stated) : Derivation::Input{});
    }
    if (!stated->terms.empty()) {
      fail(fmt::format("have a term {} that {} lacks", stated->terms.begin()->first,
                       stated->standard_name));
    }
    choose_units(derivation);
    return derivation;
  }

 private:
  [[noreturn]] void fail(const std::string& reason) const {
    throw InputError(fmt::format("the levels of {} in {} {}", host_.name, file_.path(), reason));
  }
  std::string attribute(const GridVariable& variable, const char* name) const {
    return std::string(trim(variable.file(file_).text_attribute(variable, name)));
  }
  std::string units_of(const std::string& name) const {
    const std::optional<GridVariable> variable = host_.find(file_, name);
    return variable ? attribute(*variable, "units") : "";
  }
  bool has(const std::string& name) const { return host_.find(file_, name).has_value(); }

  std::optional<Stated> by_attributes() const {
    std::istringstream names(
        fmt::format("{} {} {}", host_.coordinates[2] ? host_.coordinates[2]->name : "", dimension_,
                    file_.text_attribute(host_.variable, "coordinates")));
    for (std::string name; names >> name;) {
      const std::optional<GridVariable> levels = host_.find(file_, name);
      if (!levels) continue;
      Stated stated{attribute(*levels, "standard_name"),
                    parse_terms(attribute(*levels, "formula_terms"))};
      if (stated.terms.empty() && !attribute(*levels, "A_var").empty()) {
        const std::string p0 = attribute(*levels, "P0_var");
        return Stated{hybrid_pressure,
                      {{"a", attribute(*levels, "A_var")},
                       {"b", attribute(*levels, "B_var")},
                       {"p0", p0.empty() ? "P0" : p0},
                       {"ps", attribute(*levels, "PS_var")}},
                      {{p0.empty() ? "P0" : p0, 1e5}}};
      }
      if (stated.terms.empty()) continue;
      // CDO and older CAM files have other standard names, or none.
      const bool hybrid = stated.terms.contains("ps") && stated.terms.contains("b");
      if (hybrid) stated.standard_name = hybrid_pressure;
      if (hybrid && stated.terms.contains("a") && stated.terms.at("a").starts_with("hya"))
        stated.defaults["P0"] = 1e5;
      return stated;
    }
    return std::nullopt;
  }

  std::optional<Stated> of_cam() const {
    const std::string a = dimension_ == "ilev" ? "hyai" : "hyam";
    const std::string b = dimension_ == "ilev" ? "hybi" : "hybm";
    const std::optional<GridVariable> found = host_.find(file_, a);
    if (!found || !has(b) || position_of(*found, dimension_) < 0) return std::nullopt;
    return Stated{hybrid_pressure, {{"a", a}, {"b", b}, {"p0", "P0"}, {"ps", "PS"}}, {{"P0", 1e5}}};
  }

  /// CROCO and ROMS's initial files: the terms may be global attributes.
  std::optional<Stated> of_roms() const {
    if (dimension_ != "s_rho" && dimension_ != "s_w") return std::nullopt;
    const bool middles = dimension_ == "s_rho";
    std::vector<double> transform = file_.number_attribute({}, "Vtransform");
    if (const auto found = host_.find(file_, "Vtransform"); found && found->size() == 1)
      transform = found->file(file_).read(*found);
    if (transform.empty() && file_.text_attribute({}, "VertCoordType") == "NEW") transform = {2};
    if (transform != std::vector{1.0} && transform != std::vector{2.0}) return std::nullopt;
    const std::string s = has(dimension_) ? dimension_ : middles ? "sc_r" : "sc_w";
    return Stated{transform[0] == 1 ? "ocean_s_coordinate_g1" : "ocean_s_coordinate_g2",
                  {{"s", s},
                   {"c", middles ? "Cs_r" : "Cs_w"},
                   {"eta", "zeta"},
                   {"depth", "h"},
                   {"depth_c", "hc"}}};
  }

  /// An `a` in Pa is CF's `ap`.
  void mend_hybrid(Stated& stated) const {
    const auto a = stated.terms.find("a");
    if (stated.standard_name != hybrid_pressure || a == stated.terms.end()) return;
    if (Vertical{"", units_of(a->second)}.measure() == Vertical::Measure::pressure) {
      stated.terms["ap"] = a->second;
      stated.terms.erase(a);
      stated.terms.erase("p0");
    } else if (!stated.terms.contains("p0")) {
      fail("have the term a without p0");
    }
  }

  Derivation::Input input(const std::string& name, const Stated& stated) const {
    if (const std::optional<GridVariable> variable = host_.find(file_, name)) {
      if (!Term::fit(host_, file_, *variable))
        fail(fmt::format("need {}, which has other dimensions", name));
      return {.variable = name, .units = units_of(name)};
    }
    const std::vector<double> numbers = file_.number_attribute({}, name);
    if (numbers.size() == 1 || std::ssize(numbers) == host_.size(2)) return {"", 1, numbers};
    const auto usual = stated.defaults.find(name);
    if (usual == stated.defaults.end())
      fail(fmt::format("need {}, which is neither there nor in grid.files", name));
    return {.constants = {usual->second}, .units = "Pa"};
  }

  /// The result is in the units of the levels' labels if those are of its kind, and else in those
  /// of its first term. A term without units is in the latter.
  void choose_units(Derivation& derivation) const {
    const VerticalFormula& formula = *derivation.formula;
    Vertical& result = derivation.meaning = formula.result;
    const Vertical::Measure kind = result.measure();
    for (std::size_t n = 0; n < formula.terms.size(); ++n) {
      const Derivation::Input& term = derivation.inputs[n];
      if (!formula.terms[n].dimensional || term.units.empty()) continue;
      if (Vertical{"", term.units}.measure() != kind) {
        fail(fmt::format("need {}, whose units {} do not fit the formula", term.variable,
                         term.units));
      }
      if (result.units.empty()) result.units = term.units;
    }
    if (result.units.empty() && grid_.vertical.units.size() == 1)
      result.units = grid_.vertical.units[0];
    if (result.units.empty()) result.units.append(kind == Vertical::Measure::length ? "m" : "Pa");
    const std::string usual = result.units;
    if (!host_.vertical.units.empty() && host_.vertical.measure() == kind)
      result.units = host_.vertical.units;
    for (std::size_t n = 0; n < formula.terms.size(); ++n) {
      if (!formula.terms[n].dimensional) continue;
      Derivation::Input& term = derivation.inputs[n];
      term.factor =
          vertical_factor({"", term.units.empty() ? usual : term.units}, {"", result.units});
    }
  }

  const ModelVariable& host_;
  const NetcdfFile& file_;
  const GridSettings& grid_;
  std::string dimension_;
};

}  // namespace

std::optional<Derivation> find_formula(const ModelVariable& host, const NetcdfFile& file,
                                       const GridSettings& grid) {
  return FormulaFinder(host, file, grid).find();
}

}  // namespace covey
