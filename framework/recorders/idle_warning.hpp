// Warns of a coupled run whose observations do nothing.
#pragma once

#include "framework/recorders/recorder.hpp"

namespace covey {

/// Warns once, of the first analysis that used no observation.
class IdleWarning : public Recorder {
 public:
  explicit IdleWarning(Logger log) : log_(std::move(log)) {}

  void after_analysis(const AnalysisView& view) override {
    if (view.used > 0 || !log_ || !view.state.groups.filter().root()) return;
    std::exchange(log_, {})(
        Severity::warning,
        "step " + std::to_string(view.step) +
            ": no observation was assimilated; they may be off the grid or on land");
  }

 private:
  Logger log_;
};

}  // namespace covey
