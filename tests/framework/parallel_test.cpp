#include <gtest/gtest.h>

#include <cmath>

#include "covey/random.hpp"
#include "framework/parallel/exchange.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/state/directory.hpp"
#include "tests/support/scene.hpp"

namespace covey {
namespace {

TEST(Share, CoversThreeBillionItemsWithoutGaps) {
  const Index total = 3'000'000'011;
  Index next = 0;
  for (int part = 0; part < 1000; ++part) {
    const Range range = share(total, 1000, part);
    ASSERT_EQ(range.begin, next);
    EXPECT_EQ(share_owner(total, 1000, range.begin), part);
    EXPECT_EQ(share_owner(total, 1000, range.end - 1), part);
    next = range.end;
  }
  EXPECT_EQ(next, total);
}

TEST(Random, NormalsHaveUnitVarianceAndDoNotDependOnHowTheyAreAsked) {
  const Random random(1, "test");
  std::vector<double> values(40000);
  random.fill_normal(2, 3, values);
  double squares = 0;
  for (const double value : values) squares += value * value;
  EXPECT_NEAR(squares / 40000, 1, 4 * std::sqrt(2.0 / 40000));
  for (Index i = 0; i < 9; ++i) EXPECT_EQ(values[i], random.normal(2, 3 + i));
  EXPECT_NE(values[0], Random(1, "other").normal(2, 3));
}

TEST(ParallelLayout, IndexesThreeBillionValuesWithoutAllocatingThem) {
  const TaskGroups groups(Communicator(MPI_COMM_WORLD), {.members = 8, .groups = 1});
  const Range rows = share(6000, groups.model().size(), groups.model().rank());
  const Field field{.name = "t", .x = {5000}, .y = {rows.size(), rows.begin}, .z = {100}};
  const Layout layout(groups, gather_blocks({field}), {});
  EXPECT_EQ(layout.global_size(), 3'000'000'000);
  EXPECT_EQ(layout.global_index(layout.rows() - 1), 99 * Index{30'000'000} + 5000 * rows.end - 1);
}

TEST(ParallelDirectory, RefusesAPointWithTwoOwners) {
  const TaskGroups groups(Communicator(MPI_COMM_WORLD), {.members = 8, .groups = 1});
  const Layout layout(groups,
                      gather_blocks({{.name = "t", .x = {.size = 3, .indices = {4, 99, 4}}}}), {});
  EXPECT_THROW(Directory(groups.filter(), layout.grids()[0]), InputError);
}

TEST(ParallelExchange, DeliversAndReturnsItemsInMessagesSplitAtALoweredLimit) {
  const Communicator world(MPI_COMM_WORLD, 20);
  std::vector<int> destinations;
  std::vector<Index> items;
  for (int i = 0; i < 17 * world.rank(); ++i) {
    destinations.push_back(i * 5 % world.size());
    items.push_back(1000 * world.rank() + destinations.back());
  }
  const Exchange exchange(world, destinations);
  const std::vector<Index> arrived = exchange.forward(items);
  EXPECT_TRUE(std::ranges::is_sorted(arrived));
  for (const Index item : arrived) EXPECT_EQ(item % 1000, world.rank());
  EXPECT_EQ(exchange.reverse(arrived), items);
}

TEST(ParallelSum, HasTheSameBitsOnAnyRanksAndSurvivesCancellation) {
  const Communicator world(MPI_COMM_WORLD);
  std::vector<double> terms(101);
  Random(1, "terms").fill_normal(0, 0, terms);
  double small = 0;
  for (const double term : terms) small += term;
  terms.insert(terms.begin(), 1e12);
  terms.push_back(-1e12);
  const Range own = share(std::ssize(terms), world.size(), world.rank());
  const double sum = reproducible_sums(world, std::span(terms).subspan(own.begin, own.size()))[0];
  EXPECT_EQ(sum, reproducible_sums(Communicator(MPI_COMM_SELF), terms)[0]);
  EXPECT_NEAR(sum, small, 1e-12);
}

TEST(ParallelFailure, OfOneRankIsThrownOnAll) {
  const Communicator world(MPI_COMM_WORLD);
  try {
    world.together([&] {
      if (world.rank() == world.size() - 1) throw InputError("the cause");
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const InputError& error) {
    EXPECT_STREQ(error.what(), "the cause");
  }
}

TEST(ParallelFailure, ToAllocateIsAnErrorOnlyOnceAllRanksKnow) {
  if (std::getenv("ASAN_OPTIONS") != nullptr) GTEST_SKIP() << "the sanitizer's allocator aborts";
  const Communicator world(MPI_COMM_WORLD);
  const auto allocate = [] { Buffer().reserve(Index{1} << 57); };
  EXPECT_THROW(allocate(), std::bad_alloc);
  try {
    world.together([&] {
      if (world.root()) allocate();
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_STREQ(error.what(), "out of memory: 1.15e+09 GB needed");
  }
}

TEST(ParallelFailure, OfACallbackHoldsUpNoOtherRankAndIsThrownOnAll) {
  const Communicator world(MPI_COMM_WORLD);
  const bool fails = world.rank() == world.size() - 1;
  const Scene scene{.members = 3 * world.size()};
  for (const int groups : {1, world.size()}) {
    for (const bool each : {true, false}) {
      Coupled model(scene, {{"parallel.groups", groups}, {"parallel.check_each_member", each}},
                    MPI_COMM_WORLD);
      int calls = 0;
      const auto second_fails = [&](int /*member*/) {
        if (++calls == 2 && fails) throw InputError("the cause");
      };
      EXPECT_THROW(model.arrays().for_each_member(Access::update, second_fails), InputError);
      const bool keeps_company = each && groups < world.size();
      EXPECT_EQ(calls, fails && !keeps_company ? 2 : scene.members / groups);
      calls = 0;
      model.arrays().for_each_member(Access::read, [&](int /*member*/) { ++calls; });
      EXPECT_EQ(calls, scene.members / groups);
    }
  }
}

}  // namespace
}  // namespace covey
