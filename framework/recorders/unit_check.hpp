// Stops an analysis whose observations look as if they had another unit than the model.
#pragma once

#include "framework/recorders/recorder.hpp"

namespace covey {

/// Where the file or the variable states no units, and most of a set is off by 273 or by a factor
/// of 100 or 1000, it throws InputError with the key that settles it. A set that is only scored
/// gets a warning.
class UnitCheck : public Recorder {
 public:
  explicit UnitCheck(Logger log) : log_(std::move(log)) {}

  void before_analysis(const AnalysisView& view) override;

 private:
  Logger log_;
};

}  // namespace covey
