#include "framework/stages/memory_check.hpp"

#include <fmt/core.h>

#include "framework/parallel/memory.hpp"
#include "framework/parallel/scalapack.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {

double bytes_of_solve(const PipelineSettings& settings, const TaskGroups& groups) {
  const AnalysisSettings& analysis = settings.analysis;
  const bool hybrid = settings.hybrid.weight > 0;
  const auto m = double(analysis.members + (hybrid ? settings.static_members : 0));
  const bool symmetric = analysis.fast && analysis.traits.symmetric;
  const bool shared = has_scalapack() && groups.filter().size() > 1 &&
                      analysis.members >= groups.sharing().scalapack_members;
  double matrices = analysis.rotation == Rotation::none ? 0 : 2;
  if (analysis.localization.radius == 0) {
    matrices += !symmetric ? 9 : shared ? 3 : 5;
  } else if (!symmetric) {  // a symmetric filter solves in the space of a column's observations
    matrices += 3 * groups.threads();
  }
  return matrices * m * m * sizeof(double);
}

void require_memory_of_analysis(const State& state, const PipelineSettings& settings) {
  constexpr double always_there = 64e6;
  const double members = sizeof(double) * double(state.groups.members());
  const double bytes = double(state.ensemble.rows()) * (bytes_for_each_row(settings) - members) +
                       bytes_of_solve(settings, state.groups);
  const Communicator& all = state.groups.filter();
  if (!all.any(bytes > always_there)) return;
  require_memory(all, bytes,
                 fmt::format("a {} analysis of {} members",
                             settings.analysis.localization.radius > 0 ? "local" : "global",
                             state.groups.members()));
}

}  // namespace covey
