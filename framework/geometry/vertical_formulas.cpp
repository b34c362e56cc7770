#include "framework/geometry/vertical_formulas.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {
namespace {

using Values = std::span<const double>;

template <std::size_t Count>
std::array<double, Count> take(Values values) {
  std::array<double, Count> first{};
  std::copy_n(values.begin(), Count, first.begin());
  return first;
}

double ln_pressure(Values values, Index /*level*/) {
  const auto [p0, lev] = take<2>(values);
  return p0 * std::exp(-lev);
}

double atmosphere_sigma(Values values, Index /*level*/) {
  const auto [ps, ptop, sigma] = take<3>(values);
  return ptop + sigma * (ps - ptop);
}

double hybrid_pressure(Values values, Index /*level*/) {
  const auto [ps, p0, ap, a, b] = take<5>(values);
  return ap + a * p0 + b * ps;
}

double hybrid_height(Values values, Index /*level*/) {
  const auto [orog, a, b] = take<3>(values);
  return a + b * orog;
}

double sleve(Values values, Index /*level*/) {
  const auto [ztop, zsurf1, zsurf2, a, b1, b2] = take<6>(values);
  return a * ztop + b1 * zsurf1 + b2 * zsurf2;
}

double ocean_sigma(Values values, Index /*level*/) {
  const auto [depth, eta, sigma] = take<3>(values);
  return eta + sigma * (depth + eta);
}

double ocean_s(Values values, Index /*level*/) {
  const auto [depth, eta, depth_c, s, a, b] = take<6>(values);
  const double c = a == 0 ? s
                          : (1 - b) * std::sinh(a * s) / std::sinh(a) +
                                b * (std::tanh(a * (s + 0.5)) / (2 * std::tanh(0.5 * a)) - 0.5);
  return eta * (1 + s) + depth_c * s + (depth - depth_c) * c;
}

double ocean_s_g1(Values values, Index /*level*/) {
  const auto [depth, eta, depth_c, s, c] = take<5>(values);
  const double stretched = depth_c * s + (depth - depth_c) * c;
  return stretched + eta * (1 + stretched / depth);
}

double ocean_s_g2(Values values, Index /*level*/) {
  const auto [depth, eta, depth_c, s, c] = take<5>(values);
  return eta + (eta + depth) * (depth_c * s + depth * c) / (depth_c + depth);
}

/// Since CF 1.9 each level lacks either sigma or zlev. Before, nsigma counted those with a sigma.
double ocean_sigma_z(Values values, Index level) {
  const auto [depth, eta, depth_c, zlev, sigma, nsigma] = take<6>(values);
  const bool follows_terrain = std::isnan(zlev) || (!std::isnan(sigma) && double(level) < nsigma);
  return follows_terrain ? eta + sigma * (std::min(depth_c, depth) + eta) : zlev;
}

/// CF calls this a height, but with its positive depth the formula gives a depth.
double ocean_double_sigma(Values values, Index level) {
  const auto [depth, z1, z2, href, a, sigma, k_c] = take<7>(values);
  const double f =
      0.5 * (z1 + z2) + 0.5 * (z1 - z2) * std::tanh(2 * a / (z1 - z2) * (depth - href));
  return -std::abs(double(level) < k_c ? sigma * f : f + (sigma - 1) * (depth - f));
}

std::vector<VerticalFormula> all_formulas() {
  const Vertical pressure{"air_pressure", "", "down"};
  const Vertical altitude{"altitude", "", "up"};
  const Vertical in_ocean{"height in the ocean", "", "up"};
  const VerticalFormula::Term ps{"ps", true};
  const VerticalFormula::Term depth{"depth", true};
  const VerticalFormula::Term eta{"eta", true};
  const VerticalFormula::Term depth_c{"depth_c", true};
  return {
      {"atmosphere_ln_pressure_coordinate", pressure, {{"p0", true}, {"lev"}}, ln_pressure},
      {"atmosphere_sigma_coordinate", pressure, {ps, {"ptop", true}, {"sigma"}}, atmosphere_sigma},
      {"atmosphere_hybrid_sigma_pressure_coordinate",
       pressure,
       {ps, {"p0", true}, {"ap", true}, {"a"}, {"b"}},
       hybrid_pressure},
      {"atmosphere_hybrid_height_coordinate",
       altitude,
       {{"orog", true}, {"a", true}, {"b"}},
       hybrid_height},
      {"atmosphere_sleve_coordinate",
       altitude,
       {{"ztop", true}, {"zsurf1", true}, {"zsurf2", true}, {"a"}, {"b1"}, {"b2"}},
       sleve},
      {"ocean_sigma_coordinate", in_ocean, {depth, eta, {"sigma"}}, ocean_sigma},
      {"ocean_s_coordinate", in_ocean, {depth, eta, depth_c, {"s"}, {"a"}, {"b"}}, ocean_s},
      {"ocean_s_coordinate_g1", in_ocean, {depth, eta, depth_c, {"s"}, {"c"}}, ocean_s_g1},
      {"ocean_s_coordinate_g2", in_ocean, {depth, eta, depth_c, {"s"}, {"c"}}, ocean_s_g2},
      {"ocean_sigma_z_coordinate",
       in_ocean,
       {depth, eta, depth_c, {"zlev", true}, {"sigma"}, {"nsigma"}},
       ocean_sigma_z},
      {"ocean_double_sigma_coordinate",
       in_ocean,
       {depth, {"z1", true}, {"z2", true}, {"href", true}, {"a"}, {"sigma"}, {"k_c"}},
       ocean_double_sigma},
  };
}

}  // namespace

const VerticalFormula* find_vertical_formula(std::string_view standard_name) {
  static const std::vector<VerticalFormula> formulas = all_formulas();
  const auto found = std::ranges::find(formulas, standard_name, &VerticalFormula::standard_name);
  return found == formulas.end() ? nullptr : &*found;
}

}  // namespace covey
