#include "framework/stages/smoother.hpp"

namespace covey {
namespace {

AnalysisSettings for_the_past(AnalysisSettings settings) {
  settings.state_prior = 1 / settings.prior;
  settings.posterior = 1;
  return settings;
}

std::string variable_of(int age) { return "past_state_" + std::to_string(age); }

}  // namespace

Smoother::Smoother(const StageContext& context)
    : state_(context.state),
      rules_(context.rules),
      lag_(context.settings.smoother_lag),
      rows_(state_.layout.rows()),
      layout_(state_.layout.repeated(lag_)),
      analysis_(state_.groups, layout_, for_the_past(context.settings.analysis)),
      states_((lag_ + 1) * rows_, state_.groups.members()) {}

void Smoother::after(StageInput& input) {
  if (std::ssize(cycles_) > lag_) cycles_.pop_back();
  cycles_.insert(cycles_.begin(), input.cycle);
  const int oldest = int(cycles_.size()) - 1;
  std::vector<FieldRules::Forecast> before(oldest + 1);
  for (int age = oldest; age > 0; --age) {
    Ensemble state = past(age);
    state.assign(past(age - 1));
    state_.groups.filter().together([&] { before[age] = rules_.to_filter(state, input.changed); });
  }
  past(0).assign(state_.ensemble);
  if (oldest == 0) return;
  Ensemble earlier = states_.view(rows_, lag_ * rows_);
  analysis_.run(input.sets, input.cycle, earlier, state_.profile);
  state_.groups.filter().together([&] {
    for (int age = 1; age <= oldest; ++age) {
      Ensemble state = past(age);
      rules_.from_filter(state, input.changed, before[age]);
      rules_.bound(state, input.changed);
    }
  });
}

void Smoother::save(StateFile& file) {
  if (cycles_.empty()) return;
  file.write_numbers("past_cycles", {cycles_.begin(), cycles_.end()});
  for (int age = 0; age < std::ssize(cycles_); ++age) {
    file.write(variable_of(age), "member", past(age));
  }
}

void Smoother::load(const StateFile& file) {
  cycles_.clear();
  for (const double cycle : file.numbers("past_cycles")) {
    const int age = int(cycles_.size());
    if (age > lag_) break;
    Ensemble state = past(age);
    file.read(variable_of(age), state);
    cycles_.push_back(Index(cycle));
  }
}

StageKind smoother_stage() {
  return {[](const PipelineSettings& settings) { return settings.smoother_lag > 0; },
          [](const PipelineSettings& settings) {
            return 8.0 * (settings.smoother_lag + 1) * double(settings.analysis.members);
          },
          make_stage<Smoother>};
}

}  // namespace covey
