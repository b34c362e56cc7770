#include "framework/settings/keys.hpp"
#include "drivers/commands/bench/bench.hpp"

namespace covey {

namespace {

std::vector<Key> own_keys() {
  return {
      {"bench.scaling",
       Kind::text,
       "Whether the columns are those of each rank, or of all ranks.",
       "weak",
       {},
       {"weak", "strong"}},
      {"bench.columns", Kind::integer, "Columns along x, and along y.", 128, {1, 1e6}},
      {"bench.levels", Kind::integer, "Levels of each variable.", 8, {1, 1e4}},
      {"bench.variables", Kind::integer, "Variables; the first is observed.", 1, {1, 1000}},
      {"bench.staggered", Kind::flag,
       "The second and third variables lie half a step along x and along y.", false},
      {"bench.floats", Kind::flag, "The model's arrays are floats.", false},
      {"bench.land",
       Kind::number,
       "Share of the columns that are land, in bands with a sloping shelf beside them.",
       0.0,
       {0, 0.9}},
      {"bench.observations_in_column",
       Kind::integer,
       "One lies at the surface; more are scattered over the levels.",
       1,
       {1, 1e4}},
      {"bench.observe_every",
       Kind::integer,
       "Columns between observations, along x and y.",
       4,
       {1}},
      {"bench.observed_side",
       Kind::number,
       "Share of the box's length, along x and y, that is observed; below 1, only a corner is.",
       1.0,
       {0, 1, true}},
      {"bench.analysis",
       Kind::text,
       "Whether the analysis is localized.",
       "local",
       {},
       {"local", "global"}},
      {"bench.error_correlation",
       Kind::number,
       "Correlation between the errors of consecutive observations; it falls off as a power.",
       0.0,
       {0, 0.99}},
      {"bench.cycles",
       Kind::integer,
       "Cycles that are timed, after one that makes the plans.",
       3,
       {1}},
  };
}

}  // namespace

Schema bench_schema() {
  return Schema({own_keys(), analysis_keys(), parallel_keys(), storage_keys(), stage_keys(),
                 directory_keys()});
}

}  // namespace covey
