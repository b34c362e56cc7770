// Who waits for whom when a model's callback fails.
#include "framework/parallel/roll_call.hpp"

#include <gtest/gtest.h>

#include <chrono>
#include <limits>
#include <thread>

#include "covey/random.hpp"

namespace covey {
namespace {

// The clock is shared, as the ranks are on one machine.
TEST(ParallelRollCall, HoldsAnyFailedRanksUntilAllHaveLeftTheMember) {
  const Communicator world(MPI_COMM_WORLD);
  const Communicator group(MPI_COMM_WORLD);
  const auto now = [] {
    return Index(std::chrono::steady_clock::now().time_since_epoch().count());
  };
  for (const bool model_exchanges : {false, true}) {
    const Random random(1, "roll call", Index{model_exchanges});
    constexpr int members = 30;
    std::vector<Index> left(members), released(members, std::numeric_limits<Index>::max());
    world.barrier();
    RollCall roll_call(group);
    for (int k = 0; k < members; ++k) {
      if (model_exchanges) world.barrier();
      const auto own = [&](int draw) { return random.normal(2 * k + draw, world.rank()); };
      if (own(0) > 1) std::this_thread::sleep_for(std::chrono::milliseconds(3));
      const bool fails = k % 10 == 9 || own(1) > 0.6;
      left[k] = now();
      roll_call.answer(fails ? std::make_exception_ptr(Error("x")) : nullptr, 100, {});
      if (fails) released[k] = now();
    }
    world.reduce(left, Reduction::maximum);
    for (int k = 0; k < members; ++k) EXPECT_GE(released[k], left[k]) << k;
  }
}

TEST(ParallelRollCall, GoesOnForMoreMembersThanItKeepsOpen) {
  const Communicator world(MPI_COMM_WORLD);
  const Communicator group(MPI_COMM_WORLD);
  RollCall roll_call(group);
  Index answered = 0;
  for (int k = 0; k < 2100; ++k, ++answered) {
    const bool fails = k % 1024 % 1023 == 0 && k % world.size() == world.rank();
    roll_call.answer(fails ? std::make_exception_ptr(Error("x")) : nullptr, 100, {});
  }
  EXPECT_EQ(world.reduced(answered, Reduction::minimum), 2100);
}

// If a rank that has not failed waited for the others, this would never end.
TEST(ParallelRollCall, LetsARankRunAheadOfTheOthers) {
  const Communicator world(MPI_COMM_WORLD);
  const Communicator group(MPI_COMM_WORLD);
  RollCall roll_call(group);
  std::string word = world.root() ? "done" : "";
  if (!world.root()) world.broadcast(word);
  for (int member = 0; member < 50; ++member) roll_call.answer(nullptr, 1, {});
  if (world.root()) world.broadcast(word);
  EXPECT_EQ(word, "done");
  world.barrier();
}

}  // namespace
}  // namespace covey
