// Reads an analysis' feedback file for the report.
#pragma once

#include "drivers/commands/report/plot.hpp"
#include "framework/netcdf/file.hpp"

namespace covey::report {

/// The columns of `feedback.nc`, all of one length.
struct Feedback {
  /// No observations.
  Feedback() = default;
  explicit Feedback(const NetcdfFile& file);

  std::size_t size() const { return set.size(); }
  bool accepted(std::size_t observation) const { return status[observation] == 0; }

  std::vector<double> set;
  std::vector<double> status;
  std::vector<double> used;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> value;
  std::vector<double> forecast_mean;
  std::vector<double> analysis_mean;
};

/// Histograms of observation minus ensemble mean, before and after, for one set from 1.
Figure draw_innovations(const Feedback& feedback, int set, const std::string& name,
                        const std::string& units);

}  // namespace covey::report
