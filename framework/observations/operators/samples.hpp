// Samples of fields at the observations, and the operators that are computed from those alone.
#pragma once

#include "framework/observations/operators/column.hpp"
#include "framework/observations/operators/operator.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {

/// The columns of one grid around each observation, and their weights.
struct Corners {
  /// Collective.
  Corners(OperatorContext& context, const FieldRows& field, const Observations& set);

  /// Observation o has the corners starts[o] to starts[o + 1].
  std::vector<Index> starts;
  /// Global.
  std::vector<Index> points;
  std::vector<double> weights;
  std::vector<Directory::Location> locations;
};

/// The plan that samples one field. The rank that holds a corner reduces its column to one number
/// for each member, so no column is sent. Corners without a value are left out and the other
/// weights scaled up, unless they have more than half the weight.
class Sampler {
 public:
  /// Collective. `z` has one value for each observation, or none. `factors` multiply the value of
  /// each corner, if there are any.
  Sampler(OperatorContext& context, ColumnRule rule, std::shared_ptr<const Corners> corners,
          std::vector<double> z, std::vector<double> factors = {});

  ObservationStatus status(Index o) const { return status_[o]; }
  /// Collective. For each observation the sample of each member; NaN where there is none.
  Buffer sample(const Ensemble& ensemble) const;
  void mark_rows(std::vector<bool>& marks) const;

 private:
  struct Request {
    Index point;
    double z;
  };
  double z_of(Index o) const { return z_.empty() ? 0 : z_[o]; }
  void combine(const Ensemble& ensemble, const Buffer& fetched, std::span<const Index> observations,
               double* samples) const;

  int threads_;
  ColumnReader reader_;
  std::shared_ptr<const Corners> corners_;
  std::vector<double> z_;
  std::vector<double> factors_;
  /// For each corner: a point of this rank, −2 − n for the n-th fetched, or −1 if it is dry.
  std::vector<Index> sources_;
  std::vector<ObservationStatus> status_;
  Exchange fetch_;
  std::vector<Request> served_;
  /// The observations and the served requests, in the order in which their columns lie in memory.
  std::vector<Index> own_order_;
  std::vector<Index> served_order_;
};

/// An operator that names the fields that it samples, and computes H x from those samples.
class SampledOperator : public Operator {
 public:
  bool serves(const Observations& set) const override;
  void describe(ObservedSet& observed) const override;
  Buffer fetch(const Ensemble& ensemble) const override;
  void apply(const Ensemble& ensemble, const Buffer& fetched, Index o, double* row) const override;
  bool mark_rows(std::vector<bool>& marks) const override;

 protected:
  SampledOperator(OperatorContext& context, const Observations& set);

  /// Collective. The rule by which the set reads a field; all ranks throw its InputError.
  ColumnRule rule(const std::string& field, ColumnRule::Take take = ColumnRule::Take::at_z) const;
  /// Collective on first use for a grid.
  std::shared_ptr<const Corners> corners(const FieldRows& field);
  /// Collective. Adds a sample.
  void sample(const ColumnRule& rule, std::vector<double> factors = {});
  /// Replaces the values of the first sample in `range` by H x. Threads call this at once.
  virtual void compute(std::span<const Buffer> /*samples*/, Range /*range*/) const {}

  OperatorContext& context_;
  /// The set for which the plan is made.
  Observations planned_;

 private:
  std::map<int, std::shared_ptr<const Corners>> corners_;
  std::vector<Sampler> samplers_;
};

}  // namespace covey
