#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/scene.hpp"

namespace covey {
namespace {

using Status = ObservationStatus;

/// Checks this rank's share of a replicated set against means (where accepted) and statuses.
void expect_observed(const ObservedSet& observed, const std::vector<double>& means,
                     const std::vector<Status>& statuses, MPI_Comm ranks = MPI_COMM_WORLD) {
  EXPECT_EQ(Communicator(ranks).reduced(observed.size(), Reduction::sum), std::ssize(statuses));
  for (Index o = 0; o < observed.size(); ++o) {
    const Index id = observed.set.ids[o];
    EXPECT_EQ(observed.status[o], statuses[id]) << id;
    if (statuses[id] != Status::accepted) continue;
    EXPECT_NEAR(observed.forecast_mean[o], means[id], 1e-12) << id;
  }
}

// With no spread, the value at the global index n is 0.1 n.
TEST(ParallelObservations, InterpolationCrossesRanksAndTheSeamAndAvoidsLand) {
  Scene scene{.nx = 4, .dx = 90, .y0 = 20, .dy = -10, .geometry = {.spherical = true}};
  scene.land = {17};
  scene.spread = 0;
  ObservationSet set{.observe = Interpolation{"f"}, .errors = {1}, .replicated = true};
  set.x = {45, -22.5, 22.5, 80, 0, 0, NAN};
  set.y = {5, 20, -20, -20, 21, 0, 0};
  set.z = {0.25, 0, 0, 0, 0, 2, 0};
  set.values.resize(7);
  Coupled coupled(scene, {{"parallel.groups", 1}}, MPI_COMM_WORLD);
  coupled.analyse({set});
  expect_observed(coupled.observed()[0], {0.05 + 0.6 + 0.5, 0.075, 1.6},
                  {Status::accepted, Status::accepted, Status::accepted, Status::masked,
                   Status::off_grid, Status::off_grid, Status::not_finite});
  scene.spread = 1;
  scene.sets = {set};
  const std::vector<double> analysis =
      analyse_on_all_layouts(scene, {{"localization.radius", 9000}});
  EXPECT_NE(analysis[0], scene.forecast()[0]);
}

TEST(ParallelObservations, MayChangeInNumberFromCycleToCycle) {
  Coupled coupled({.spread = 0}, {{"localization.radius", 3}}, MPI_COMM_WORLD);
  for (const std::vector<Index>& indices : {std::vector<Index>{5, 69}, {}, {8}, {8}, {3}}) {
    std::vector<double> values;
    values.reserve(indices.size());
    for (const Index index : indices) values.push_back(0.1 * double(index));
    coupled.analyse({{.observe = Selection{"f", indices},
                      .values = values,
                      .errors = {1},
                      .replicated = true}});
    EXPECT_EQ(coupled.used(), std::ssize(indices));
    expect_observed(coupled.observed()[0], values, std::vector(values.size(), Status::accepted));
  }
}

TEST(ParallelObservations, AnInnovationBeyondTheLimitIsRejected) {
  Coupled coupled({.spread = 0}, {}, MPI_COMM_WORLD);
  coupled.analyse({{.observe = Selection{"f", {0, 0}},
                    .values = {5.9, 6.1},
                    .errors = {2},
                    .replicated = true,
                    .innovation_limit = 3}});
  expect_observed(coupled.observed()[0], {0, 0}, {Status::accepted, Status::outlier});
}

TEST(ParallelObservations, ANonlinearCallbackSeesEveryMember) {
  const Scene scene;
  const auto analyse = [&](MPI_Comm parent, int groups) {
    Coupled coupled(scene, {{"parallel.groups", groups}}, parent);
    const auto square = [&](int /*member*/, std::span<double> observed) {
      for (Index o = 0; o < 3; ++o) observed[o] = std::pow(coupled.value(30 * o), 2);
    };
    auto result = coupled.analyse(
        {{.observe = square, .values = {1, 9, 36}, .errors = {2}, .replicated = true}});
    std::vector<double> means(3);
    const std::vector<double> forecast = scene.forecast();
    for (int n = 0; n < 3 * scene.members; ++n) {
      means[n % 3] += std::pow(forecast[n / 3 * scene.size() + n % 3 * 30], 2) / scene.members;
    }
    expect_observed(coupled.observed()[0], means, std::vector(3, Status::accepted), parent);
    return result;
  };
  const int ranks = Communicator(MPI_COMM_WORLD).size();
  EXPECT_EQ(analyse(MPI_COMM_WORLD, ranks == 6 ? 2 : ranks), analyse(MPI_COMM_SELF, 1));
}

template <class Kind>
void expect_error(const std::function<void()>& work, const std::string& text) {
  EXPECT_THAT(work, testing::ThrowsMessage<Kind>(testing::HasSubstr(text)));
}

TEST(ParallelErrors, NameTheirCauseOnAllRanks) {
  Coupled coupled({}, {{"localization.radius", 3}}, MPI_COMM_WORLD);
  ModelArrays& arrays = coupled.arrays();
  expect_error<InputError>([&] { coupled.analyse({{.observe = Interpolation{"g"}}}); },
                           "no field is named g");
  const auto throws = [](int member) {
    if (member == 4) throw std::runtime_error("blew up");
  };
  expect_error<Error>([&] { arrays.for_each_member(Access::read, throws); }, "member 4 on rank");
  const auto spoils = [&](int member) {
    if (member == 8) std::ranges::fill(coupled.array(), NAN);
  };
  expect_error<DivergenceError>([&] { arrays.for_each_member(Access::update, spoils); },
                                "member 8");
}

}  // namespace
}  // namespace covey
