// The stage that keeps the analysis within each field's bounds.
#pragma once

#include "framework/stages/stage.hpp"

namespace covey {

class Bounds : public Stage {
 public:
  explicit Bounds(const StageContext& context) : state_(context.state), rules_(context.rules) {}

  bool needs_coverage() const override { return true; }
  void after(StageInput& input) override;
  void leave_band(Stage& whole, RowRanges /*rows*/) override {
    dynamic_cast<Bounds&>(whole).moved_ += moved_;
  }

  /// How many values this rank's last analysis moved onto a bound.
  Index moved() const { return moved_; }

 private:
  State& state_;
  const FieldRules& rules_;
  Index moved_ = 0;
};

}  // namespace covey
