// Whether an analysis of files holds the whole ensemble, or works through it in bands.
#pragma once

#include "drivers/commands/analyse/file_forecaster.hpp"

namespace covey {

class MemoryPlan {
 public:
  /// Collective. Throws InputError at once if the files' headers show that no plan can fit. All but
  /// `config` must outlive this.
  MemoryPlan(const Communicator& ranks, const Config& config, const MemberFiles& files,
             const MethodFiles& others, const PipelineSettings& pipeline);

  /// What this rank may spend on observations, and on each with its stencil and equivalents.
  double spare_bytes() const { return spare_; }
  double bytes_of_observation() const;
  /// For so many rows as doubles, with all that the methods keep beside them.
  double bytes_of_rows(double rows) const;
  /// This rank's rows of the analysed variables.
  double rows() const { return rows_; }

  /// Collective. Chooses the bands for a state that holds no members yet, and this rank's
  /// observations. Throws InputError if nothing fits.
  void choose(const State& state, Index observations);
  /// 0 if the ensemble is held whole.
  Index bands() const { return bands_; }
  /// In bands: what the parked members may take beside the band.
  double parked_bytes() const { return parked_; }
  /// What this rank is going to need.
  double bytes() const { return bytes_; }
  /// Collective. Warns if a rank has used more than `parallel.memory`.
  void review(const Logger& log) const;

 private:
  /// Collective. What a rank may still take.
  double budget() const;
  /// Collective. Why the analysis cannot go in bands; or nothing.
  std::string obstacle() const;
  /// Collective. Throws if some rank needs more than its budget.
  void require(double bytes, std::string_view what) const;
  /// Collective. The bytes of a band that is worth having where more would fit too; or 0.
  double preferred_band(const Layout& layout) const;

  const Communicator& ranks_;
  const MemberFiles& files_;
  const MethodFiles& others_;
  const PipelineSettings& pipeline_;
  Origin origin_;
  std::string directory_;
  std::optional<double> cap_;
  double rows_ = 0;
  double spare_ = 0;
  Index bands_ = 0;
  double parked_ = 0;
  double bytes_ = 0;
};

}  // namespace covey
