// Who waits for whom when a model's callback fails.
#include "framework/parallel/roll_call.hpp"

#include <gtest/gtest.h>

#include <chrono>
#include <functional>
#include <limits>
#include <thread>

#include "covey/random.hpp"

namespace covey {
namespace {

/// Expects that no rank whose `member` has failed goes on before all have left that member. The
/// clock is shared, as the ranks are on one machine.
void expect_failed_ranks_held(int members, const std::function<bool(int)>& member) {
  const Communicator world(MPI_COMM_WORLD);
  const Communicator group(MPI_COMM_WORLD);
  const auto now = [] {
    return Index(std::chrono::steady_clock::now().time_since_epoch().count());
  };
  std::vector<Index> left(members), released(members, std::numeric_limits<Index>::max());
  world.barrier();
  RollCall roll_call(group);
  for (int k = 0; k < members; ++k) {
    const bool fails = !member(k);
    left[k] = now();
    roll_call.answer(fails ? std::make_exception_ptr(Error("x")) : nullptr, 100, {});
    if (fails) released[k] = now();
  }
  world.reduce(left, Reduction::maximum);
  for (int k = 0; k < members; ++k) EXPECT_GE(released[k], left[k]) << k;
}

void dawdle() { std::this_thread::sleep_for(std::chrono::milliseconds(3)); }

TEST(ParallelRollCall, HoldsAnyFailedRanksUntilAllHaveLeftTheMember) {
  const Communicator world(MPI_COMM_WORLD);
  for (const bool model_exchanges : {false, true}) {
    const Random random(1, "roll call", Index{model_exchanges});
    expect_failed_ranks_held(30, [&](int k) {
      if (model_exchanges) world.barrier();
      const auto own = [&](int draw) { return random.normal(2 * k + draw, world.rank()); };
      if (own(0) > 1) dawdle();
      return k % 10 != 9 && own(1) <= 0.6;
    });
  }
}

TEST(ParallelRollCall, HoldsThemAfterMoreMembersThanItKeepsOpen) {
  const Communicator world(MPI_COMM_WORLD);
  expect_failed_ranks_held(2100, [&](int k) {
    if (k % 1024 % 1023 != 0) return true;
    if (k % world.size() == world.rank()) return false;
    dawdle();
    return true;
  });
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
