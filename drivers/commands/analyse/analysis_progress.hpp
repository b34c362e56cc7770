// Shows how far a long `covey analyse` is: the members read, the columns, the members written.
#pragma once

#include <mutex>
#include <optional>

#include "drivers/common/progress.hpp"
#include "framework/members/settings.hpp"
#include "framework/stages/settings.hpp"

namespace covey {

/// The root's own share of the columns stands for all. A step that is short shows nothing.
class AnalysisProgress {
 public:
  /// `context` must outlive this.
  explicit AnalysisProgress(const Context& context) : context_(context) {}

  /// The same settings, which now report to this.
  MemberFileSettings watching(MemberFileSettings settings);
  PipelineSettings watching(PipelineSettings settings);
  /// If the columns are analysed in several bands.
  void set_bands(Index bands) { bands_ = bands; }

 private:
  void show(const std::string& unit, Index done, Index total);

  const Context& context_;
  Index bands_ = 1;
  std::mutex threads_;
  double analysed_ = 0;
  std::string unit_;
  std::optional<Progress> bar_;
};

}  // namespace covey
