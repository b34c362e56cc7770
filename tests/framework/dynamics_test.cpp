#include "framework/dynamics/dynamics.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <complex>
#include <filesystem>
#include <numbers>

#include "framework/settings/dynamics.hpp"
#include "tests/support/linear_ring.hpp"
#include "tests/support/scene.hpp"

namespace covey {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

constexpr Index size = 5;

/// A ring that is never observed.
struct FreeRing : LinearRing {
  FreeRing(MPI_Comm parent, const Config& config) : LinearRing(parent, config, size, {}) {}
};

Config rescaling(const std::string& kind, Index every) {
  return {{"ensemble.members", size + 1},
          {"dynamics.rescale", kind},
          {"dynamics.rescale_every", every},
          {"dynamics.amplitude", 0.1},
          {"dynamics.burn_in", 1}};
}

/// The logarithms of the moduli of a step's eigenvalues. Its matrix is circulant, and so normal.
std::vector<double> exact_rates(const LinearRing& ring) {
  std::vector<double> rates(size);
  for (Index k = 0; k < size; ++k) {
    const double angle = 2 * std::numbers::pi * double(k) / size;
    rates[k] = std::log(std::abs(ring.keep + std::polar(ring.carry, angle)));
  }
  std::ranges::sort(rates, std::greater());
  return rates;
}

TEST(ParallelDynamics, BreedingFindsTheSingularValuesOfACoupledModel) {
  FreeRing ring(MPI_COMM_WORLD, rescaling("breeding", 3));
  EXPECT_TRUE(ring.assimilation.growth_rates().empty());
  ring.driven(9);
  EXPECT_THAT(ring.assimilation.growth_rates(), Pointwise(DoubleNear(1e-12), exact_rates(ring)));
  EXPECT_THAT(ring.assimilation.singular_values(), testing::Not(testing::IsEmpty()));
  EXPECT_THAT(ring.assimilation.singular_values(), testing::Each(DoubleNear(0.1, 1e-13)));
}

TEST(ParallelDynamics, QrFindsTheLyapunovExponentsOfACoupledModel) {
  Config config = rescaling("lyapunov", 4);
  config.set("dynamics.burn_in", Index{20});
  FreeRing ring(MPI_COMM_WORLD, config);
  ring.keep = 0.9 / 1.2;  // keeps the mean from outgrowing the anomalies
  ring.carry = 0.3 / 1.2;
  ring.driven(100);
  EXPECT_THAT(ring.assimilation.growth_rates(), Pointwise(DoubleNear(1e-7), exact_rates(ring)));
}

Config factorizing(Index members) {
  return {{"ensemble.members", members},
          {"schedule.analysis_interval", 3},
          {"dynamics.factorize_every", 1},
          {"dynamics.reorthogonalize", true}};
}

struct SlowRing : LinearRing {
  SlowRing(MPI_Comm parent, const Config& config) : LinearRing(parent, config, size, {0, 3}) {
    keep = 0.99;
    carry = 0.02;
  }
};

TEST(ParallelDynamics, KeepsItsBitsOnAnyLayoutAndThroughARestart) {
  const std::vector<double> serial = SlowRing(MPI_COMM_SELF, factorizing(4)).driven(8);
  Config one_group = factorizing(4);
  one_group.set("parallel.groups", Index{1});
  EXPECT_EQ(SlowRing(MPI_COMM_WORLD, one_group).driven(8), serial);

  const Communicator world(MPI_COMM_WORLD);
  std::string path =
      std::filesystem::temp_directory_path() / ("dynamics" + std::to_string(getpid()));
  world.broadcast(path);
  SlowRing first(MPI_COMM_WORLD, one_group);
  first.driven(4);
  first.assimilation.checkpoint(path);
  SlowRing second(MPI_COMM_WORLD, factorizing(4));
  EXPECT_EQ(second.assimilation.restart(path), 4);
  EXPECT_EQ(second.driven(8), serial);
  if (world.root()) std::filesystem::remove(path);
}

TEST(ParallelDynamics, ServesAModelWithItsOwnTimeLoop) {
  const Index members = Communicator(MPI_COMM_WORLD).size();
  if (members < 2) GTEST_SKIP() << "needs a rank for each member";
  Config config = rescaling("breeding", 2);
  config.set("ensemble.members", members);
  config.set("schedule.analysis_interval", Index{7});
  FreeRing looped(MPI_COMM_WORLD, config);
  looped.looped(6);
  // A loop first calls after a step, so its first interval starts one reset later.
  config.set("dynamics.burn_in", Index{2});
  FreeRing driven(MPI_COMM_SELF, config);
  driven.driven(6);
  EXPECT_THAT(looped.assimilation.growth_rates(),
              Pointwise(DoubleNear(1e-12), driven.assimilation.growth_rates()));
  EXPECT_EQ(std::ssize(looped.assimilation.growth_rates()), members - 1);
}

TEST(ParallelDynamics, LeavesMaskedValuesOut) {
  Scene scene{.land = {3, 40}};
  const Config config{{"dynamics.rescale", "breeding"}, {"dynamics.amplitude", 2.0}};
  Coupled coupled(scene, config, MPI_COMM_WORLD);
  Dynamics(coupled.arrays().state(), read_dynamics_settings(config)).after_forecast(0);
  const std::vector<double> x = coupled.analyse({});
  double squares = 0;
  for (Index i = 0; i < scene.size(); ++i) {
    if (std::ranges::count(scene.land, i) > 0) continue;
    double mean = 0;
    for (int k = 0; k < scene.members; ++k) mean += x[k * scene.size() + i] / scene.members;
    for (int k = 0; k < scene.members; ++k) squares += std::pow(x[k * scene.size() + i] - mean, 2);
  }
  EXPECT_NEAR(squares, 4 * (scene.members - 1), 1e-10);
}

TEST(Dynamics, RefusesMethodsThatFollowAMemberThroughTime) {
  for (const char* key :
       {"smoother.lag", "schedule.increment_steps", "schedule.observation_interval"}) {
    Config config = factorizing(4);
    config.set(key, Index{3});
    EXPECT_THAT([&] { SlowRing(MPI_COMM_SELF, config); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(key)));
  }
}

}  // namespace
}  // namespace covey
