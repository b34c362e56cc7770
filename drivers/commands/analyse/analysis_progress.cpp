#include "drivers/commands/analyse/analysis_progress.hpp"

#include <fmt/core.h>

#include <cmath>

namespace covey {

MemberFileSettings AnalysisProgress::watching(MemberFileSettings settings) {
  settings.progress = [this](std::string_view what, Index done, Index total) {
    show(fmt::format("members {}", what), done, total);
  };
  return settings;
}

PipelineSettings AnalysisProgress::watching(PipelineSettings settings) {
  if (!context_.world.root()) return settings;
  settings.analysis.progress = [this](double share) {
    const std::lock_guard lock(threads_);
    analysed_ += share / double(bands_);
    show("per cent analysed", std::llround(100 * analysed_), 100);
  };
  return settings;
}

void AnalysisProgress::show(const std::string& unit, Index done, Index total) {
  if (done >= total) return bar_.reset();
  if (!bar_ || unit != unit_) bar_.emplace(context_, unit_ = unit, done, total);
  bar_->show(done);
}

}  // namespace covey
