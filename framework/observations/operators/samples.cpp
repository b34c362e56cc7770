#include "framework/observations/operators/samples.hpp"

#include <algorithm>
#include <cmath>

#include "framework/observations/operators/stencils.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

/// The numbers below `count`, by ascending key.
template <class Key>
std::vector<Index> ordered_by(Index count, Key key) {
  std::vector<std::pair<Index, Index>> keyed(count);
  for (Index n = 0; n < count; ++n) keyed[n] = {key(n), n};
  std::ranges::sort(keyed);
  std::vector<Index> order(count);
  std::ranges::transform(keyed, order.begin(), &std::pair<Index, Index>::second);
  return order;
}

}  // namespace

Corners::Corners(OperatorContext& context, const FieldRows& field, const Observations& set) {
  FieldRows flat = field;
  flat.levels = 1;
  flat.vertical = {};
  Observations horizontal = set;
  horizontal.z.clear();
  Stencils stencils = make_stencils(context.groups.filter(), context.layout, flat, horizontal);
  starts = std::move(stencils.starts);
  points = std::move(stencils.points);
  weights = std::move(stencils.weights);
  locations = context.directory(field).locate(points);
}

Sampler::Sampler(OperatorContext& context, ColumnRule rule, std::shared_ptr<const Corners> corners,
                 std::vector<double> z, std::vector<double> factors)
    : threads_(context.groups.threads()),
      reader_(context.layout, std::move(rule)),
      corners_(std::move(corners)),
      z_(std::move(z)),
      factors_(std::move(factors)) {
  const Communicator& ranks = context.groups.filter();
  const std::vector<Index>& starts = corners_->starts;
  std::vector<int> owners;
  std::vector<Request> requests;
  for (Index o = 0; o + 1 < std::ssize(starts); ++o) {
    for (Index c = starts[o]; c < starts[o + 1]; ++c) {
      const auto [rank, point] = corners_->locations[c];
      const bool foreign = rank >= 0 && rank != ranks.rank();
      sources_.push_back(foreign                           ? -2 - std::ssize(requests)
                         : rank >= 0 && reader_.wet(point) ? point
                                                           : -1);
      if (!foreign) continue;
      owners.push_back(int(rank));
      requests.push_back({point, z_of(o)});
    }
  }
  fetch_ = Exchange(ranks, owners);
  served_ = fetch_.forward(requests);
  std::vector<char> wet(served_.size());
  std::ranges::transform(served_, wet.begin(),
                         [&](const Request& request) { return char(reader_.wet(request.point)); });
  wet = fetch_.reverse(wet);
  for (Index o = 0; o + 1 < std::ssize(starts); ++o) {
    double weight = 0;
    for (Index c = starts[o]; c < starts[o + 1]; ++c) {
      if (sources_[c] < -1 && wet[-2 - sources_[c]] == 0) sources_[c] = -1;
      if (sources_[c] != -1) weight += corners_->weights[c];
    }
    status_.push_back(starts[o] == starts[o + 1] ? ObservationStatus::off_grid
                      : weight < 0.5             ? ObservationStatus::masked
                                                 : ObservationStatus::accepted);
  }
  own_order_ = ordered_by(std::ssize(status_), [&](Index o) {
    return starts[o] == starts[o + 1] ? -1 : sources_[starts[o]];
  });
  served_order_ = ordered_by(std::ssize(served_), [&](Index n) { return served_[n].point; });
}

void Sampler::combine(const Ensemble& ensemble, const Buffer& fetched,
                      std::span<const Index> observations, double* samples) const {
  const Index m = ensemble.members();
  std::vector<double> own(m);
  std::vector<double> weights(m);
  for (const Index o : observations) {
    double* sums = samples + o * m;
    std::fill_n(sums, m, 0.0);
    std::ranges::fill(weights, 0.0);
    for (Index c = corners_->starts[o]; c < corners_->starts[o + 1]; ++c) {
      const Index source = sources_[c];
      if (source == -1) continue;
      if (source >= 0) reader_.read(ensemble, source, z_of(o), own.data());
      const double* values = source >= 0 ? own.data() : fetched.data() + (-2 - source) * m;
      const double weight = corners_->weights[c];
      const double factor = factors_.empty() ? weight : weight * factors_[c];
      for (Index k = 0; k < m; ++k) {
        if (std::isnan(values[k])) continue;
        sums[k] += factor * values[k];
        weights[k] += weight;
      }
    }
    for (Index k = 0; k < m; ++k) sums[k] = weights[k] < 0.5 ? std::nan("") : sums[k] / weights[k];
  }
}

Buffer Sampler::sample(const Ensemble& ensemble) const {
  const Index m = ensemble.members();
  Buffer fetched;
  {
    Buffer answers;
    answers.reserve(std::ssize(served_) * m);
    fetched.reserve(fetch_.sent() * m);
    parallel_for(std::ssize(served_), 1024, threads_, [&](Range part, int /*thread*/) {
      for (const Index n : std::span(served_order_).subspan(part.begin, part.size()))
        reader_.read(ensemble, served_[n].point, served_[n].z, answers.data() + n * m);
    });
    fetch_.reverse(answers.data(), fetched.data(), m * Index(sizeof(double)));
  }
  Buffer samples;
  samples.reserve(std::ssize(status_) * m);
  parallel_for(std::ssize(status_), 1024, threads_, [&](Range part, int /*thread*/) {
    combine(ensemble, fetched, std::span(own_order_).subspan(part.begin, part.size()),
            samples.data());
  });
  return samples;
}

void Sampler::mark_rows(std::vector<bool>& marks) const {
  for (const Request& request : served_) reader_.mark_rows(request.point, request.z, marks);
  for (Index o = 0; o < std::ssize(status_); ++o) {
    for (Index c = corners_->starts[o]; c < corners_->starts[o + 1]; ++c) {
      if (sources_[c] >= 0) reader_.mark_rows(sources_[c], z_of(o), marks);
    }
  }
}

SampledOperator::SampledOperator(OperatorContext& context, const Observations& set)
    : context_(context), planned_(set) {}

ColumnRule SampledOperator::rule(const std::string& field, ColumnRule::Take take) const {
  ColumnRule made;
  context_.groups.filter().together(
      [&] { made = rule_for(context_.layout.field(field), planned_, take); });
  return made;
}

std::shared_ptr<const Corners> SampledOperator::corners(const FieldRows& field) {
  std::shared_ptr<const Corners>& found = corners_[field.grid];
  if (!found) found = std::make_shared<const Corners>(context_, field, planned_);
  return found;
}

void SampledOperator::sample(const ColumnRule& rule, std::vector<double> factors) {
  samplers_.emplace_back(context_, rule, corners(*rule.field), planned_.z, std::move(factors));
}

bool SampledOperator::serves(const Observations& set) const {
  return std::holds_alternative<Interpolation>(set.observe) && set.field() == planned_.field() &&
         set.values.size() == planned_.values.size() && set.x == planned_.x &&
         set.y == planned_.y && set.z == planned_.z && set.surface == planned_.surface &&
         set.recipe == planned_.recipe && set.vertical.meaning == planned_.vertical.meaning;
}

void SampledOperator::describe(ObservedSet& observed) const {
  observed.status.assign(observed.size(), ObservationStatus::accepted);
  observed.without_equivalent = ObservationStatus::off_grid;
  for (const Sampler& sampler : samplers_) {
    for (Index o = 0; o < observed.size(); ++o) {
      if (observed.status[o] == ObservationStatus::accepted) observed.status[o] = sampler.status(o);
    }
  }
}

Buffer SampledOperator::fetch(const Ensemble& ensemble) const {
  std::vector<Buffer> samples;
  samples.reserve(samplers_.size());
  for (const Sampler& sampler : samplers_) samples.push_back(sampler.sample(ensemble));
  parallel_for(std::ssize(planned_.values) * ensemble.members(), 1 << 16, context_.groups.threads(),
               [&](Range part, int /*thread*/) { compute(samples, part); });
  return std::move(samples[0]);
}

void SampledOperator::apply(const Ensemble& ensemble, const Buffer& fetched, Index o,
                            double* row) const {
  std::copy_n(fetched.data() + o * ensemble.members(), ensemble.members(), row);
}

bool SampledOperator::mark_rows(std::vector<bool>& marks) const {
  for (const Sampler& sampler : samplers_) sampler.mark_rows(marks);
  return true;
}

}  // namespace covey
