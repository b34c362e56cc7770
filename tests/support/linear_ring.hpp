#pragma once

#include "covey/assimilation.hpp"
#include "framework/base/range.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// A linear model on a ring, coupled through the public interface: each step makes
/// x[i] = keep × x[i] + carry × x[i − 1].
class LinearRing : public Model {
 public:
  static constexpr double error = 0.5;

  /// Observes the `observed` points at each step that the schedule asks for.
  LinearRing(MPI_Comm parent, const Config& config, Index size, std::vector<Index> observed,
             Logger log = {});

  static double initial(int member, Index point);
  static double of_static(int number, Index point);
  static double observation(Index step, Index point);

  /// These return the whole ensemble on all ranks, member after member.
  std::vector<double> driven(Index last_step);
  /// With the model's own time loop, which needs one group for each member.
  std::vector<double> looped(Index last_step);
  /// Empty if there is no such state yet.
  std::vector<double> smoothed(int lag);

  std::vector<Field> fields() override;
  Geometry geometry() const override { return {.period_x = double(size_)}; }
  void initialize(int member) override;
  void advance(int member, Index from, Index to) override;

  Assimilation assimilation;
  double keep = 0.9;
  double carry = 0.3;
  /// Added to the initial members and to the observations.
  double level = 0;
  /// Added to the observations alone.
  double bias = 0;
  /// What `looped` starts from, if not from the initial members.
  std::string checkpoint;
  Index restarted_at = 0;

 private:
  void store(int member, std::vector<double>& whole) const;

  Communicator all_;
  Communicator model_;
  Index size_;
  Range owned_;
  std::vector<double> x_;
};

}  // namespace covey
