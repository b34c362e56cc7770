#include "framework/config/keys.hpp"

namespace covey {

std::vector<Key> file_keys() {
  return {
      {"cycle", Kind::integer,
       "The number of this `covey analyse` in a series, so that each draws new random numbers.", 0,
       not_negative},
      {"ensemble.files", Kind::paths,
       "The members' NetCDF files: names or shell patterns. member_2 comes before member_10."},
      {"ensemble.variables", Kind::texts, "The variables to analyse."},
      {"ensemble.member_dimension", Kind::text,
       "The dimension along which a file holds several members. Without it a file is one member."},
      {"ensemble.record",
       Kind::integer,
       "Which time record to analyse, from 1, in files that have several.",
       {},
       {1}},
      {"fields.*.land_value", Kind::number,
       "For files without a fill value: a cell that holds this in every member is outside the "
       "state."},
      {"grid.x", Kind::texts,
       "The x or longitude coordinates, where the files do not mark them; several if staggered."},
      {"grid.y", Kind::texts, "The same for y or latitude."},
      {"grid.z", Kind::texts, "The same for the vertical."},
      {"grid.geometry",
       Kind::text,
       "How distance is measured in member files. `auto`: on the sphere if they have longitudes "
       "and latitudes.",
       "auto",
       {},
       {"auto", "spherical", "cartesian"}},
      {"grid.period_x", Kind::number, "The length after which a Cartesian x repeats, or 0.", 0.0,
       not_negative},
      {"grid.period_y", Kind::number, "The same for y.", 0.0, not_negative},
      {"output.directory", Kind::path,
       "Where results are written; made if need be. By default `out` in the working directory.",
       "out"},
      {"output.overflow",
       Kind::text,
       "What happens to an analysed value that a packed variable cannot store.",
       "error",
       {},
       {"error", "clip"}},
      {"output.statistics", Kind::flag,
       "Whether `covey analyse` writes the analysis mean, spread and increment.", true},
      {"output.feedback", Kind::flag,
       "Whether `covey analyse` writes each observation's status and equivalents.", true},
  };
}

}  // namespace covey
