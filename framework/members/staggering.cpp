#include "framework/members/staggering.hpp"

#include <algorithm>

#include "framework/base/text.hpp"

namespace covey {

GridPoint point_of_variable(const NetcdfVariable& variable) {
  const auto has = [&](std::string_view names) {
    return std::ranges::any_of(variable.dimensions, [&](const NetcdfDimension& dimension) {
      return has_word(names, dimension.name);
    });
  };
  const bool east = has("xi_u xi_psi xq lonq depthu west_east_stag");
  const bool north = has("eta_v eta_psi yq latq depthv south_north_stag");
  if (east || north) return !north ? GridPoint::u : !east ? GridPoint::v : GridPoint::corner;
  if (has_word("un ub uoce uo vozocrtx u_ice ssu_m", variable.name)) return GridPoint::u;
  if (has_word("vn vb voce vo vomecrty v_ice ssv_m", variable.name)) return GridPoint::v;
  return GridPoint::centre;
}

GridPoint point_of_grid_variable(const std::string& name) {
  const std::string lower = lower_case(name);
  const auto is = [&](std::string_view names, std::string_view suffix) {
    return has_word(names, lower) || lower.ends_with(suffix);
  };
  if (is("glamu gphiu umask umaskutil", "_u")) return GridPoint::u;
  if (is("glamv gphiv vmask vmaskutil", "_v")) return GridPoint::v;
  if (is("glamf gphif fmask geolonb geolatb", "_psi") || lower.ends_with("_c")) {
    return GridPoint::corner;
  }
  return GridPoint::centre;
}

}  // namespace covey
