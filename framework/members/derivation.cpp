#include "framework/members/derivation.hpp"

#include <fmt/core.h>

#include <cmath>

#include "framework/members/member_screen.hpp"

namespace covey {

DerivedReader::DerivedReader(const Derivation& derivation, const ModelVariable& host,
                             const NetcdfFile& file, Index member)
    : derivation_(derivation), member_(member) {
  for (const Derivation::Input& input : derivation.inputs) {
    std::optional<Term>& term = terms_.emplace_back();
    if (input.variable.empty()) continue;
    if (auto found = host.find(file, input.variable)) term = Term::fit(host, file, *found);
    if (term) continue;
    file.fail(fmt::format("expected {} on the grid of {}, as in the first member's file",
                          input.variable, host.name));
  }
  if (!derivation.expression.empty()) expression_.emplace(derivation.expression);
}

PartValues DerivedReader::read_input(std::size_t input, const Part& part) const {
  const std::vector<double>& constants = derivation_.inputs[input].constants;
  PartValues read;
  if (const std::optional<Term>& term = terms_[input]) {
    read = term->read(part, member_);
  } else if (constants.size() == 1) {
    read = {constants};
  } else {
    read = {{constants.begin() + part.z.begin, constants.begin() + part.z.end}, {0, 0, 1}};
  }
  for (double& value : read.values) {
    value = is_undeclared_fill(value) ? NAN : value * derivation_.inputs[input].factor;
  }
  return read;
}

void DerivedReader::read(const Part& part, std::vector<double>& values) {
  std::vector<PartValues> inputs;
  inputs.reserve(terms_.size());
  for (std::size_t n = 0; n < terms_.size(); ++n) inputs.push_back(read_input(n, part));
  std::vector<double> at_cell(inputs.size());
  values.clear();
  values.reserve(part.size());
  for (Index k = 0; k < part.z.size(); ++k) {
    for (Index j = 0; j < part.y.size(); ++j) {
      for (Index i = 0; i < part.x.size(); ++i) {
        for (std::size_t n = 0; n < inputs.size(); ++n) at_cell[n] = inputs[n].at(i, j, k);
        const double value = derivation_.formula != nullptr
                                 ? derivation_.formula->z(at_cell, part.z.begin + k)
                             : expression_ ? (*expression_)(at_cell)
                                           : at_cell[0];
        values.push_back(std::isfinite(value) ? value : std::nan(""));
      }
    }
  }
  if (derivation_.sums_layers) sum_layers(part, values);
}

void DerivedReader::sum_layers(const Part& part, std::vector<double>& values) {
  constexpr double vanished = 0.01;
  const Index points = part.x.size() * part.y.size();
  std::vector<double>& above = above_[{part.x.begin, part.y.begin}];
  above.resize(points);
  for (Index n = 0; n < std::ssize(values); ++n) {
    const double thickness = values[n] > 0 ? values[n] : 0;
    values[n] = thickness < vanished ? std::nan("") : above[n % points] + thickness / 2;
    above[n % points] += thickness;
  }
}

}  // namespace covey
