#include "framework/recorders/run_log.hpp"

#include <fmt/core.h>

#include <utility>

#include "framework/base/checksum.hpp"
#include "framework/state/member_access.hpp"

namespace covey {
namespace {

/// Collective. For each member, a number that tells it from the others.
std::vector<Index> checksums_of_members(const State& state) {
  std::vector<Index> sums;
  for (Index k = 0; k < state.ensemble.members(); ++k) {
    Checksum sum;
    sum.add(state.groups.filter().rank());
    const auto add = [&](Range rows, const Ensemble& values) {
      for (Index n = 0; n < rows.size(); ++n) {
        if (state.layout.active(rows.begin + n)) sum.add(values.data()[n]);
      }
    };
    for (const FieldRows& field : state.layout.fields()) {
      if (field.analysed) read_members(state.ensemble, {k, k + 1}, field.rows(), add);
    }
    // In halves, which many ranks can add without an overflow.
    sums.insert(sums.end(), {Index(sum.value() >> 32), Index(sum.value() & 0xffffffff)});
  }
  state.groups.filter().reduce(sums, Reduction::sum);
  return sums;
}

}  // namespace

std::string RunLog::moment(Index step) const {
  return time_.known() ? fmt::format("step {} ({})", step, time_.spelled(step))
                       : fmt::format("step {}", step);
}

void RunLog::remember_members(const State& state) {
  if (!compared_) first_sums_ = checksums_of_members(state);
}

void RunLog::compare_members(const AnalysisView& view) {
  if (std::exchange(compared_, true)) return;
  const std::vector<Index> sums = checksums_of_members(view.state);
  if (log_ && sums == first_sums_) {
    log_(Severity::warning,
         fmt::format("{}: the forecast has changed no member; the model must work in the arrays "
                     "that it gave to add_field, or call move_field",
                     moment(view.step)));
  }
  const int members = view.state.ensemble.members();
  std::set<std::pair<Index, Index>> distinct;
  for (int k = 0; k < members; ++k) distinct.emplace(sums[2 * k], sums[2 * k + 1]);
  if (!log_ || std::ssize(distinct) == members) return;
  log_(Severity::warning,
       fmt::format(
           "{}: {}; give each its own initial state, or set ensemble.files or "
           "ensemble.sampling",
           moment(view.step),
           distinct.size() == 1
               ? fmt::format("all {} members are identical, so the ensemble has no spread", members)
               : fmt::format("some members are identical: only {} of the {} differ",
                             distinct.size(), members)));
}

void RunLog::analysed(Index step, const std::vector<Tally>& tallies, double seconds) {
  if (!log_) return;
  const Tally all = assimilated_in_all(tallies);
  std::string line =
      fmt::format("{}: {} used, {} rejected", moment(step), all.accepted(), all.rejected());
  if (all.rejected() > 0) line += fmt::format(" ({})", all.reasons());
  for (const Tally& set : tallies) {
    if (set.accepted() == 0) continue;
    line += fmt::format("; {}{}: innovation {:.3g}, rms {:.3g}, spread {:.3g}", set.name,
                        set.assimilated ? "" : " (scored only)", 0 - set.forecast.bias(),
                        set.forecast.rmse(), set.forecast.spread());
  }
  log_(Severity::information, fmt::format("{}; {:.3f} s", line, seconds));

  if (all.accepted() == 0) {
    if (std::exchange(warned_of_none_, true)) return;
    return log_(Severity::warning,
                fmt::format("{}: no observation was assimilated{}{}", moment(step),
                            all.rejected() > 0 ? "; rejected: " : "", all.reasons()));
  }
  for (const Tally& set : tallies) {
    if (set.rejected() <= set.accepted() || !warned_of_rejections_.insert(set.name).second)
      continue;
    log_(Severity::warning,
         fmt::format("{}: {} of the {} observations {} were rejected: {}", moment(step),
                     set.rejected(), set.rejected() + set.accepted(), set.name, set.reasons()));
  }
}

}  // namespace covey
