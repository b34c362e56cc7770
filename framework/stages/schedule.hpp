// The time steps at which the ensemble is observed, analysed and saved.
#pragma once

#include <string>

#include "covey/base.hpp"

namespace covey {

/// What is learnt from the observations after each analysis.
enum class Review { none, innovations, residuals };

struct Schedule {
  Index analysis_interval = 1;
  /// A divisor of `analysis_interval`.
  Index observation_interval = 1;
  Review review = Review::innovations;
  /// Whether analyses draw their random numbers by their count from 0, rather than by their step.
  bool counts_cycles = false;
  /// What a signal to stop writes; empty if signals are left alone.
  std::string checkpoint_file;
  /// The steps between further checkpoints, or 0.
  Index checkpoint_interval = 0;
  /// Whether a signal also stops the run at other steps, unless observations wait.
  bool stops_between_analyses = false;

  bool observes(Index step) const { return step % observation_interval == 0; }
  bool analyses(Index step) const { return step % analysis_interval == 0; }
  Index cycle(Index step) const { return counts_cycles ? step / analysis_interval - 1 : step; }
};

}  // namespace covey
