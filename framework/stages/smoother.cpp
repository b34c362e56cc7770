#include "framework/stages/smoother.hpp"

namespace covey {
namespace {

AnalysisSettings for_the_past(const Config& config) {
  AnalysisSettings settings(config);
  settings.state_prior = 1 / settings.prior;
  settings.posterior = 1;
  return settings;
}

std::string variable_of(int age) { return "past_state_" + std::to_string(age); }

}  // namespace

Smoother::Smoother(const TaskGroups& groups, const Layout& layout, const Config& config,
                   const FilterRegistry& filters)
    : ranks_(groups.filter()),
      lag_(int(config.integer("smoother.lag"))),
      rows_(layout.rows()),
      layout_(layout.repeated(lag_)),
      analysis_(groups, layout_, config, for_the_past(config), filters, {}),
      states_((lag_ + 1) * rows_, groups.members()) {
  if (analysis_.traits().needs_state_gram) {
    config.reject("smoother.lag",
                  "this filter's weights depend on the state that they act on, so they do not "
                  "carry over to the past");
  }
}

void Smoother::update(std::vector<ObservedSet>& sets, Index cycle, const Ensemble& analysis,
                      const FieldRules& rules, std::span<const float> reach, Profile& profile) {
  if (std::ssize(cycles_) > lag_) cycles_.pop_back();
  cycles_.insert(cycles_.begin(), cycle);
  const int oldest = int(cycles_.size()) - 1;
  for (int age = oldest; age > 0; --age) {
    Ensemble state = past(age);
    state.assign(past(age - 1));
    rules.to_filter(state, reach);
  }
  past(0).assign(analysis);
  if (oldest == 0) return;
  Ensemble earlier = states_.view(rows_, lag_ * rows_);
  analysis_.run(sets, cycle, earlier, profile);
  ranks_.together([&] {
    for (int age = 1; age <= oldest; ++age) {
      Ensemble state = past(age);
      rules.from_filter(state, reach);
      rules.bound(state, reach);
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

}  // namespace covey
