#include "framework/cycle/member_storage.hpp"

#include <fmt/core.h>

#include <utility>

#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {
namespace {

constexpr Index bands = 8;

/// What needs all of a rank's rows as doubles at once; or nothing.
std::string_view obstacle(const DriverSettings& settings) {
  const PipelineSettings& pipeline = settings.pipeline;
  if (pipeline.static_members > 0) return "a static ensemble";
  if (pipeline.smoother_lag > 0) return "a smoother";
  if (pipeline.increment_steps > 1) return "an incremental update";
  if (pipeline.iteration.wanted()) return "an iterative method";
  if (pipeline.impact) return "output.impact";
  if (pipeline.inflation.adapts_forecast) return "an adaptive inflation of the forecast";
  if (!works_in_bands(pipeline)) return "this filter";
  return settings.dynamics.due(0) ? "the dynamics table" : "";
}

}  // namespace

MemberStorage::MemberStorage(ModelArrays& arrays, bool compact, const DriverSettings& settings,
                             Logger log)
    : state_(arrays.state()), cut_(state_.layout, bands), log_(std::move(log)) {
  if (!compact) {
    state_.hold_members();
    return;
  }
  if (const std::string_view what = obstacle(settings); !what.empty()) {
    settings.pipeline.origin.reject(
        "ensemble.storage",
        fmt::format(R"({} needs the members as doubles: expected "full")", what));
  }
  const Communicator& all = state_.groups.filter();
  std::vector<bool> narrow;
  for (const bool wide : arrays.transpose().has_doubles()) narrow.push_back(!all.any(wide));
  all.together([&] {
    state_.ensemble.stand_for(compact_.emplace(state_.layout, narrow, state_.groups.members()));
    arrays.transpose().pack_like(*compact_);
  });
}

void MemberStorage::wire(Wiring& wiring) {
  if (!compact_) return;
  wiring.analyse_bands = [this](Pipeline& whole, std::vector<ObservedSet>& sets, Index cycle) {
    return analyse_in_bands(state_, cut_, *this, whole, sets, cycle, std::exchange(log_, {}));
  };
}

void MemberStorage::load(Index number, State& band, Pipeline& /*pipeline*/) {
  const Timed timed(state_.profile, Phase::transpose, state_.groups.filter());
  const std::vector<Range> rows = cut_.rows(number);
  parallel_for(band.ensemble.members(), 1, state_.groups.threads(), [&](Range one, int) {
    compact_->read(one.begin, rows, band.ensemble.member(one.begin));
  });
}

void MemberStorage::save(Index number, State& band, const Pipeline& /*pipeline*/) {
  const Timed timed(state_.profile, Phase::transpose, state_.groups.filter());
  const std::vector<Range> rows = cut_.rows(number);
  parallel_for(band.ensemble.members(), 1, state_.groups.threads(), [&](Range one, int) {
    compact_->write(one.begin, rows, band.ensemble.member(one.begin));
  });
}

}  // namespace covey
