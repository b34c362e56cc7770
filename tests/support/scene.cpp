#include "tests/support/scene.hpp"

#include <gtest/gtest.h>

#include "framework/settings/parallel.hpp"
#include "framework/settings/stages.hpp"

namespace covey {
namespace {

struct StillModel : Forecaster {
  explicit StillModel(ModelArrays& of) : arrays(of) {}
  void visit(const ModelArrays::Work& work) override { arrays.for_each_member(Access::read, work); }
  void fill_statics(Ensemble& /*statics*/) override { FAIL() << "a Rig has no static ensemble"; }

  ModelArrays& arrays;
};

}  // namespace

Rig::Rig(const TaskGroups& groups, const std::vector<Field>& fields, const Geometry& geometry,
         const Config& config, const FilterRegistry& filters)
    : state(groups, gather_blocks(fields), geometry),
      arrays(state, gather_blocks(fields), {}),
      driver(state,
             {.schedule = {.review = Review::none},
              .pipeline = read_pipeline_settings(config, groups.members(), 0, filters, {})},
             {}) {}

void Rig::analyse(std::vector<ObservationSet> sets) {
  StillModel model(arrays);
  GivenSets feed({std::make_move_iterator(sets.begin()), std::make_move_iterator(sets.end())});
  driver.wiring = {&model, &feed, {this}};
  driver.arrive(1);
  driver.wiring = {};
}

std::vector<double> Scene::forecast() const {
  std::vector<double> values(members * size());
  Random(1, "forecast").fill_normal(0, 0, values);
  for (Index n = 0; n < std::ssize(values); ++n)
    values[n] = 0.1 * double(n % size()) + spread * values[n];
  return values;
}

ObservationSet& Scene::observe_every(Index step, double error) {
  ObservationSet set{.name = "some", .errors = {error}, .replicated = true};
  Selection selection{"f"};
  for (Index index = 0; index < size(); index += step) {
    selection.indices.push_back(index);
    set.values.push_back(0.1 * double(index) + Random(2, "values").normal(0, index));
  }
  set.observe = selection;
  return sets.emplace_back(set);
}

Index Coupled::position(Index index) const {
  const Index j = index / scene_.nx % scene_.ny;
  if (!rows_.contains(j)) return -1;
  const Index column = (1 + j - rows_.begin) * (scene_.nx + 2) + 1 + index % scene_.nx;
  return column * scene_.nz + index / (scene_.nx * scene_.ny);
}

Coupled::Coupled(const Scene& scene, Config config, MPI_Comm parent) : scene_(scene) {
  config.set("ensemble.members", scene.members);
  groups_.emplace(make_task_groups(parent, config));
  rows_ = share(scene.ny, groups_->model().size(), groups_->model().rank());
  array_.resize((scene.nx + 2) * (rows_.size() + 2) * scene.nz);
  Field field{.name = "f",
              .values = &array_[(scene.nx + 3) * scene.nz],
              .x = {scene.nx, 0, scene.nz},
              .y = {rows_.size(), rows_.begin, (scene.nx + 2) * scene.nz},
              .z = {scene.nz, 0, 1}};
  for (Index i = 0; i < scene.nx; ++i) field.x.coordinates.push_back(double(i) * scene.dx);
  for (Index j = rows_.begin; j < rows_.end; ++j) {
    field.y.coordinates.push_back(scene.y0 + double(j) * scene.dy);
  }
  for (Index k = 0; k < scene.nz; ++k) field.z.coordinates.push_back(double(k));
  for (Index index = 0; index < scene.size(); ++index) {
    if (position(index) >= 0) field.mask.push_back(std::ranges::count(scene.land, index) == 0);
  }
  rig_.emplace(*groups_, std::vector{field}, scene.geometry, config, builtin_filters());
  const std::vector<double> forecast = scene.forecast();
  rig_->arrays.for_each_member(Access::write, [&](int member) {
    for (Index index = 0; index < scene.size(); ++index) {
      if (position(index) >= 0) array_[position(index)] = forecast[member * scene.size() + index];
    }
  });
}

double Coupled::value(Index index) const {
  return groups_->model().reduced(position(index) < 0 ? 0 : array_[position(index)],
                                  Reduction::sum);
}

std::vector<double> Coupled::analyse(std::vector<ObservationSet> sets) {
  rig_->analyse(std::move(sets));
  std::vector<double> whole(scene_.members * scene_.size());
  rig_->arrays.for_each_member(Access::read, [&](int member) {
    for (Index index = 0; index < scene_.size(); ++index) {
      if (position(index) < 0 || std::ranges::count(scene_.land, index) > 0) continue;
      whole[member * scene_.size() + index] = array_[position(index)];
    }
  });
  groups_->filter().reduce(whole, Reduction::sum);
  return whole;
}

std::vector<double> analyse_on_all_layouts(const Scene& scene, Config config) {
  std::vector<double> alone = Coupled(scene, config, MPI_COMM_SELF).analyse(scene.sets);
  const int ranks = Communicator(MPI_COMM_WORLD).size();
  config.set("parallel.threads", ranks == 1 ? 2 : 1);
  for (int groups = 1; groups <= std::min(ranks, scene.members); ++groups) {
    if (ranks % groups != 0) continue;
    config.set("parallel.groups", groups);
    EXPECT_TRUE(Coupled(scene, config, MPI_COMM_WORLD).analyse(scene.sets) == alone)
        << groups << " groups on " << ranks << " ranks";
  }
  return alone;
}

}  // namespace covey
