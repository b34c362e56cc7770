// Writes each observation with its status, and its equivalents before and after.
#pragma once

#include "framework/output/directory.hpp"
#include "framework/recorders/recorder.hpp"

namespace covey {

/// Needs the residuals.
class FeedbackRecorder : public Recorder {
 public:
  /// `output` must outlive this.
  explicit FeedbackRecorder(const OutputDirectory& output) : output_(output) {}
  void after_analysis(const AnalysisView& view) override;

 private:
  const OutputDirectory& output_;
};

}  // namespace covey
