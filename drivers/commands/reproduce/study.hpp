// Runs the set-ups of a paper.
#pragma once

#include <map>

#include "drivers/commands/reproduce/findings.hpp"
#include "drivers/commands/reproduce/reproduce.hpp"
#include "drivers/twin/sweep.hpp"

namespace covey {

/// A file of drivers/experiments, which the program carries with it, and changes to it.
class Setup {
 public:
  explicit Setup(const std::string& name);

  /// With assignments as for `--set`. A key that is given one value is no longer swept.
  Setup with(const Texts& assignments) const;
  /// With the seeds from 1 to `count` in the sweep.
  Setup with_seeds(int count) const;
  /// The values that the sweep gives a key.
  Doubles swept(const std::string& key) const { return config_.numbers("sweep." + key); }
  const Config& config() const { return config_; }

 private:
  Config config_;
};

/// A variant of a filter, by the name that a paper gives it.
struct Variant {
  std::string name;
  Texts keys;
};

/// Runs of a sweep.
struct Runs {
  Runs where(const std::string& key, double value) const;
  /// A run has lost the truth if it has overflowed, or if its score `by` is above `limit`.
  Sample of(const std::string& score, const std::string& by = "rmse.analysis",
            double limit = 1) const;
  /// The mean RMSE for each pair of values of two keys, where no run has lost the truth.
  ScoreGrid grid(const std::string& title, const std::string& x_key, const Doubles& x,
                 const std::string& y_key, const Doubles& y) const;

  std::vector<SweepRun> runs;
};

/// All that one run has recorded, by the names of diagnostics.nc and summary.json, with the final
/// `mean` and `truth`, and each analysis' `error` and `deviation` at `diagnostics.point`. Empty if
/// the run has overflowed.
using Trace = std::map<std::string, Doubles>;

/// `size` values from `first` on, `step` apart.
Doubles sequence(std::size_t size, double first = 1, double step = 1);

/// Runs the experiments of one paper. `sweep` and `trace` are collective, spread the runs over the
/// ranks, and give all ranks all results.
class Study {
 public:
  Study(const Context& context, Length length, std::string directory, Findings& found)
      : findings(found), context_(context), length_(length), directory_(std::move(directory)) {}

  bool brief() const { return length_ == Length::brief; }
  bool headline() const { return length_ == Length::headline; }

  /// As `covey sweep`, in a folder named after `name`, which also gets the set-up as setup.toml.
  Runs sweep(const std::string& name, const Setup& setup) const;
  /// One run for each seed of the set-up's sweep, whose other keys must have been given a value.
  std::vector<Trace> trace(const Setup& setup) const;

  Findings& findings;

 private:
  const Context& context_;
  Length length_;
  std::string directory_;
};

// The papers, each in a file of its own.
void sakov_oke_2008(Study& study);
void livings_2008(Study& study);
void bergemann_2009(Study& study);
void nerger_2012(Study& study);
void benchmarks(Study& study);
/// Part of the benchmarks.
void dart_methods(Study& study);

}  // namespace covey
