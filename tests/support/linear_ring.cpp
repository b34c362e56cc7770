#include "tests/support/linear_ring.hpp"

namespace covey {

LinearRing::LinearRing(MPI_Comm parent, const Config& config, Index size,
                       std::vector<Index> observed, Logger log)
    : assimilation(parent, config, builtin_filters(), std::move(log)),
      all_(parent),
      model_(assimilation.model_communicator()),
      size_(size),
      owned_(share(size, model_.size(), model_.rank())),
      x_(owned_.size()) {
  assimilation.set_observations([this, points = std::move(observed)](Index step) {
    ObservationSet set{
        .name = "ring", .observe = Selection{"x", points}, .errors = {error}, .replicated = true};
    for (const Index point : points) set.values.push_back(level + bias + observation(step, point));
    return std::vector{set};
  });
  assimilation.set_static_ensemble([this](int number) {
    for (Index i = 0; i < owned_.size(); ++i) x_[i] = level + of_static(number, owned_.begin + i);
  });
}

double LinearRing::initial(int member, Index point) {
  return Random(1, "initial").normal(member, point);
}
double LinearRing::of_static(int number, Index point) {
  return 2 * Random(1, "static").normal(number, point);
}
double LinearRing::observation(Index step, Index point) {
  return error * Random(1, "observed").normal(step, point);
}

std::vector<Field> LinearRing::fields() {
  Field field{.name = "x", .values = x_.data(), .x = {owned_.size(), owned_.begin}};
  for (Index i = owned_.begin; i < owned_.end; ++i) field.x.coordinates.push_back(double(i));
  return {field};
}

void LinearRing::initialize(int member) {
  for (Index i = 0; i < owned_.size(); ++i) x_[i] = level + initial(member, owned_.begin + i);
}

void LinearRing::advance(int /*member*/, Index from, Index to) {
  for (Index step = from; step < to; ++step) {
    std::vector<double> whole(size_);
    store(0, whole);
    model_.reduce(whole, Reduction::sum);
    for (Index i = owned_.begin; i < owned_.end; ++i) {
      x_[i - owned_.begin] = keep * whole[i] + carry * whole[(i + size_ - 1) % size_];
    }
  }
}

void LinearRing::store(int member, std::vector<double>& whole) const {
  std::ranges::copy(x_, whole.begin() + member * size_ + owned_.begin);
}

std::vector<double> LinearRing::driven(Index last_step) {
  assimilation.run(*this, last_step);
  std::vector<double> whole(assimilation.members() * size_);
  assimilation.for_each_member([&](int member) { store(member, whole); });
  all_.reduce(whole, Reduction::sum);
  return whole;
}

std::vector<double> LinearRing::looped(Index last_step) {
  assimilation.set_geometry(geometry());
  assimilation.add_field(fields()[0]);
  initialize(assimilation.group());
  Index step = checkpoint.empty() ? 0 : (restarted_at = assimilation.restart(checkpoint));
  for (; step < last_step && !assimilation.stopped(); ++step) {
    advance(0, step, step + 1);
    assimilation.assimilate(step + 1);
  }
  std::vector<double> whole(assimilation.members() * size_);
  store(assimilation.group(), whole);
  all_.reduce(whole, Reduction::sum);
  return whole;
}

std::vector<double> LinearRing::smoothed(int lag) {
  std::vector<double> whole(assimilation.members() * size_);
  const Hook collect = [&](Index /*step*/, int member) { store(member, whole); };
  if (!assimilation.for_each_smoothed(lag, collect)) return {};
  all_.reduce(whole, Reduction::sum);
  return whole;
}

}  // namespace covey
