#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "tests/support/linear_ring.hpp"

namespace covey {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class ParallelCheckpoint : public testing::Test {
 protected:
  ParallelCheckpoint() { world.broadcast(folder); }
  void TearDown() override {
    world.barrier();
    if (world.root()) std::filesystem::remove_all(folder);
  }

  /// All methods that carry something from cycle to cycle, with the smoother or with a hybrid.
  static Config everything(bool smoother) {
    Config config{{"ensemble.members", 6},           {"localization.radius", 2.5},
                  {"filter.method", "enkf"},         {"inflation.adaptive", 0.8},
                  {"inflation.relax_spread", 0.2},   {"inflation.static_noise", 0.01},
                  {"fields.x.noise", 0.01},          {"fields.x.transform", "log"},
                  {"fields.x.minimum", -30.0},       {"hybrid.members", 7},
                  {"schedule.analysis_interval", 4}, {"schedule.observation_interval", 2},
                  {"schedule.increment_steps", 3},   {"diagnostics.residuals", true}};
    smoother ? config.set("smoother.lag", 2) : config.set("hybrid.weight", 0.4);
    return config;
  }

  static std::unique_ptr<LinearRing> ring(MPI_Comm parent, const Config& config, Index size = 5) {
    auto made = std::make_unique<LinearRing>(parent, config, size, std::vector<Index>{0, 1, 3});
    made->carry = 0.1;
    made->bias = 2;
    return made;
  }

  Communicator world{MPI_COMM_WORLD};
  std::string folder = testing::TempDir() + "covey-" + std::to_string(getpid());
  std::string path() const { return folder + "/checkpoint.nc"; }
};

TEST_F(ParallelCheckpoint, RestartOnAnotherLayoutChangesNoBit) {
  for (const bool smoother : {true, false}) {
    Config config = everything(smoother);
    const auto whole = ring(MPI_COMM_SELF, config);
    const std::vector<double> expected = whole->driven(20);

    config.set("parallel.groups", 1);
    config.set("parallel.threads", 2);
    const auto first = ring(MPI_COMM_WORLD, config);
    first->driven(13);  // a share of the increment is still to come
    first->assimilation.checkpoint(path());

    for (MPI_Comm parent : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
      const auto second = ring(parent, everything(smoother));
      EXPECT_EQ(second->assimilation.restart(path()), 13);
      EXPECT_EQ(second->driven(20), expected);
      EXPECT_FALSE(second->assimilation.statistics().empty());
      EXPECT_EQ(second->assimilation.statistics(), whole->assimilation.statistics());
      if (smoother) {
        EXPECT_EQ(second->smoothed(2).size(), expected.size());
        EXPECT_EQ(second->smoothed(2), whole->smoothed(2));
      }
    }
    world.barrier();
  }
}

TEST_F(ParallelCheckpoint, OwnTimeLoopEqualsDrivenAcrossARestart) {
  if (world.size() == 1) GTEST_SKIP() << "needs a rank for each member";
  for (const bool smoother : {true, false}) {
    Config config = everything(smoother);
    config.set("ensemble.members", std::min(world.size(), 3));
    const auto whole = ring(MPI_COMM_SELF, config);
    config.set("checkpoint.file", path());
    config.set("checkpoint.interval", 12);
    ring(MPI_COMM_WORLD, config)->looped(15);
    const auto second = ring(MPI_COMM_WORLD, config);
    second->checkpoint = path();
    EXPECT_EQ(second->looped(20), whole->driven(20));
    EXPECT_EQ(second->restarted_at, 12);
    if (smoother) {
      EXPECT_EQ(second->smoothed(1), whole->smoothed(1));
    }
  }
}

TEST_F(ParallelCheckpoint, SignalOnOneRankStopsAllAtTheNextAnalysis) {
  for (const int signal : {SIGTERM, SIGUSR1}) {
    Config config = everything(true);
    const std::vector<double> expected = ring(MPI_COMM_SELF, config)->driven(20);
    config.set("checkpoint.file", path());
    const auto first = ring(MPI_COMM_WORLD, config);
    first->driven(5);
    if (world.rank() == world.size() - 1) std::raise(signal);
    first->driven(20);
    EXPECT_TRUE(first->assimilation.stopped());
    const auto second = ring(MPI_COMM_WORLD, config);
    EXPECT_EQ(second->assimilation.restart(path()), 8);
    EXPECT_EQ(second->driven(20), expected);
    std::signal(SIGTERM, SIG_DFL);
  }
}

TEST_F(ParallelCheckpoint, WhatCannotContinueIsRefused) {
  Config config = everything(true);
  const auto first = ring(MPI_COMM_WORLD, config);
  first->driven(4);
  first->assimilation.checkpoint(path());
  first->driven(6);
  EXPECT_THAT([&] { first->assimilation.checkpoint(path()); },
              ThrowsMessage<InputError>(HasSubstr("observations wait")));
  const auto resume = [&](Index size) {
    const auto second = ring(MPI_COMM_WORLD, config, size);
    second->assimilation.restart(path());
    second->driven(8);
  };
  EXPECT_THAT([&] { resume(6); }, ThrowsMessage<InputError>(HasSubstr("holds the fields x (5")));
  config.set("ensemble.members", 7);
  EXPECT_THAT([&] { resume(5); }, ThrowsMessage<InputError>(HasSubstr("expected the 7 of")));
}

}  // namespace
}  // namespace covey
