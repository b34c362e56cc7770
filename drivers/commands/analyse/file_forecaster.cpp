#include "drivers/commands/analyse/file_forecaster.hpp"

#include <fmt/core.h>

#include "framework/recorders/files.hpp"
#include "framework/stages/inflation.hpp"

namespace covey {

MethodFiles::MethodFiles(const MemberFiles& members, MethodFileSettings settings)
    : inflation_(std::move(settings.inflation)) {
  if (settings.statics) {
    const int size = statics_.emplace(members, *settings.statics).members();
    if (size < 2) settings.origin.reject(settings.statics->key, "one state; expected at least 2");
    if (settings.static_members && *settings.static_members != size) {
      settings.origin.reject("hybrid.members", fmt::format("hybrid.files hold {} states", size));
    }
  }
  for (const auto& [set, list] : settings.forecasts) {
    const int size = forecasts_.try_emplace(set, members, list).first->second.members();
    if (size == members.members()) continue;
    settings.origin.reject(list.key,
                           fmt::format("{} members; expected {}", size, members.members()));
  }
}

std::vector<std::string> MethodFiles::paths() const {
  std::vector<std::string> all;
  if (statics_) all = statics_->paths();
  for (const auto& [set, files] : forecasts_)
    all.insert(all.end(), files.paths().begin(), files.paths().end());
  if (inflation_) all.push_back(*inflation_);
  return all;
}

void MethodFiles::read_inflation(const State& state, const Pipeline& pipeline) const {
  if (!inflation_) return;
  const Layout layout = state.layout.analysed_part();
  pipeline.find<Inflation>()->read_factors(StateFile(state.groups.filter(), layout, *inflation_));
}

void MethodFiles::write_inflation(const State& state, const Pipeline& pipeline,
                                  const OutputDirectory& output) {
  auto* inflation = pipeline.find<Inflation>();
  if (inflation == nullptr || inflation->factors() == nullptr) return;
  const Layout layout = state.layout.analysed_part();
  StateFile file(state.groups.filter(), layout, output.staged(inflation_name),
                 output.configuration());
  inflation->save(file);
  file.publish();
}

void FileForecaster::collect() {
  if (std::exchange(read_, true)) return;
  if (state_.groups.threads() > 1) copying_ = members_.copy_ahead(output_);
  summary_.emplace_back("cells.partly_filled", read());
}

void FileForecaster::deliver() {
  copying_ = {};
  summary_.emplace_back("cells.clipped", write());
}

const Ensemble* FileFeed::forecast_of(std::size_t set) {
  const auto own = others_.forecasts().find(set);
  if (own == others_.forecasts().end()) return nullptr;
  if (!forecast_) forecast_ = state_.new_states(state_.groups.members());
  if (own->second.paths() != held_) reader_.read_beside(own->second, *forecast_, std::nan(""));
  held_ = own->second.paths();
  return &*forecast_;
}

}  // namespace covey
