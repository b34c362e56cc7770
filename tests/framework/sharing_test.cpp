#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <fstream>
#include <numeric>
#include <thread>

#include "framework/localization/box_directory.hpp"
#include "framework/parallel/balance.hpp"
#include "framework/parallel/node.hpp"
#include "framework/parallel/scalapack.hpp"
#include "framework/parallel/shared_memory.hpp"
#include "framework/state/directory.hpp"
#include "tests/support/scene.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;

double largest_difference(const Values& a, const Values& b) {
  return std::transform_reduce(
      a.begin(), a.end(), b.begin(), 0.0,
      [](double x, double y) { return x > y || std::isnan(x) ? x : y; },
      [](double x, double y) { return std::abs(x - y); });
}

Index total(const std::vector<Communicator::Count>& counts) {
  Index sum = 0;
  for (const auto& count : counts) sum += count.count;
  return sum;
}

TEST(ParallelAnnounce, KeepsManyInARowApartAndCostsOnlyItsMessages) {
  const Communicator world(MPI_COMM_WORLD);
  const int size = world.size();
  for (int round = 0; round < 200; ++round) {
    const auto speaks = [&](int rank) { return (rank + round) % 3 != 0; };
    std::vector<Communicator::Count> counts;
    if (speaks(world.rank())) counts.push_back({(world.rank() + round) % size, round});
    const Index before = world.bytes_sent();
    const auto told = world.announce(counts);
    EXPECT_LE(world.bytes_sent() - before, 8);
    const int sender = (world.rank() + size - round % size) % size;
    EXPECT_EQ(told.size(), speaks(sender) ? 1U : 0U);
    for (const auto& [rank, count] : told) EXPECT_TRUE(rank == sender && count == round);
  }
}

TEST(ParallelScan, SumsOverTheEarlierRanks) {
  const Communicator world(MPI_COMM_WORLD);
  const Index rank = world.rank();
  EXPECT_EQ(world.exclusive_sum(3'000'000'000 * (rank + 1)), 1'500'000'000 * rank * (rank + 1));
}

TEST(ParallelMessages, AreSplitAtALoweredLimitInReductionsAndBroadcasts) {
  const Communicator world(MPI_COMM_WORLD, 20);
  std::vector<Index> counting(37);
  std::iota(counting.begin(), counting.end(), 3'000'000'000);
  std::vector<Index> sums = counting;
  world.reduce(sums, Reduction::sum);
  for (std::size_t n = 0; n < sums.size(); ++n) EXPECT_EQ(sums[n], world.size() * counting[n]);
  std::vector<Index> told = world.root() ? counting : std::vector<Index>();
  world.broadcast(told);
  EXPECT_EQ(told, counting);
}

TEST(ParallelDirectory, LocatesPointsOfAGridOfSixBillion) {
  const TaskGroups groups(Communicator(MPI_COMM_WORLD), {.members = 8, .groups = 1});
  const Communicator& all = groups.filter();
  const Field field{.name = "t", .x = {2, 59'998}, .y = {3, 99'997 - 3 * all.rank()}};
  const Layout layout(groups, gather_blocks({field}), {});
  std::vector<Index> points{4'000'000'000};
  for (Index rank = 0; rank < all.size(); ++rank) points.push_back(5'999'999'999 - 180'000 * rank);
  const auto found = Directory(all, layout.grids()[0]).locate(points);
  EXPECT_EQ(found[0].rank, -1);
  for (int rank = 0; rank < all.size(); ++rank) {
    EXPECT_EQ(found[1 + rank].rank, rank);
    EXPECT_EQ(found[1 + rank].point, 5);
  }
}

TEST(ParallelBoxes, InReachAreThoseThatASearchOfAllFinds) {
  const Communicator world(MPI_COMM_WORLD);
  for (const Geometry& geometry : {Geometry{}, Geometry{.period_x = 23, .period_y = 9}}) {
    const Space space(geometry);
    const auto place = [&](Index kind, Index n) {
      const Random random(1, "places");
      return space.embed(6 * random.normal(kind, 2 * n), 4 * random.normal(kind, 2 * n + 1));
    };
    std::vector<Box> boxes(world.size());
    for (int rank = 0; rank < world.size(); ++rank) {
      if (rank != 2) boxes[rank].include(place(-1, rank), 1 + 0.3 * rank);
    }
    std::vector<Point> points(world.rank() == 1 ? 0 : 300);
    for (Index n = 0; n < std::ssize(points); ++n) points[n] = place(world.rank(), n);
    for (const double reach : {0.9, 3.0, 1e300}) {
      std::vector<std::pair<Index, int>> expected, got;
      for (Index n = 0; n < std::ssize(points); ++n) {
        for (int rank = 0; rank < world.size(); ++rank) {
          if (rank == 2 || space.gap(boxes[rank], {points[n], points[n]}) > reach) continue;
          expected.emplace_back(n, rank);
        }
      }
      for (const auto& hit :
           find_boxes_in_reach(world, space, boxes[world.rank()], points, reach)) {
        got.emplace_back(hit.point, hit.rank);
      }
      EXPECT_EQ(got, expected) << reach;
      EXPECT_GT(world.reduced(std::ssize(got), Reduction::sum), 0);
    }
  }
}

TEST(ParallelBalance, EvensOutLoadsAndLeavesEvenOnesAlone) {
  const Communicator world(MPI_COMM_WORLD);
  const Index rank = world.rank();
  for (const Index load : {rank == 0 ? Index{9'000'000'000} : 0, 1000 * rank * rank,
                           5000 * (rank % 2), Index{rank == 1 ? 0 : 7000}}) {
    const Balance balance = plan_balance(world, load);
    EXPECT_TRUE(balance.gives.empty() || balance.takes.empty());
    const Index after = load - total(balance.gives) + total(balance.takes);
    const Index sum = world.reduced(load, Reduction::sum);
    EXPECT_EQ(world.reduced(after, Reduction::sum), sum);
    EXPECT_LE(double(after), 1.13 * double(sum) / world.size());
  }
  for (const Index load : {Index{0}, 1000 + 10 * rank}) {
    const Balance balance = plan_balance(world, load);
    EXPECT_TRUE(balance.gives.empty() && balance.takes.empty());
  }
}

TEST(ParallelSharedMemory, ShowsAGuestWhatItsHostWritesAndLeavesNoFile) {
  const Communicator world(MPI_COMM_WORLD);
  const int host = world.rank() / 3 * 3;
  std::vector<int> guests, hosts;
  for (int rank = host + 1; rank < std::min(host + 3, world.size()); ++rank) {
    if (world.rank() == host) guests.push_back(rank);
    if (world.rank() == rank) hosts.push_back(host);
  }
  SharedMemory shared;
  for (const Index size : {Index{100}, Index{50}, Index{9000}, Index{1} << 50}) {
    shared.connect(world, guests, size, hosts);
    const bool fits = size < 1e6;
    for (const int guest : guests) {
      EXPECT_EQ(std::ssize(shared.with(guest)) >= size, fits);
      if (fits) shared.with(guest)[size - 1] = double(size + guest);
    }
    world.barrier();
    for (const int one : hosts) {
      EXPECT_EQ(shared.with(one).empty(), !fits);
      EXPECT_TRUE(!fits || shared.with(one)[size - 1] == double(size + world.rank()));
    }
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);)
      EXPECT_TRUE(line.find("/dev/shm/covey") == line.npos || line.ends_with("(deleted)")) << line;
    world.barrier();
  }
}

/// Observed in the first few rows and columns alone, which are all the first rank's.
Scene corner_scene() {
  Scene scene{.nx = 48, .ny = 96, .nz = 3, .members = 24, .land = {5, 100, 4608 + 150, 4608 + 151}};
  ObservationSet& set = scene.observe_every(scene.size(), 0.5);
  std::vector<Index>& indices = std::get<Selection>(set.observe).indices;
  for (Index index = 1; index < 14 * scene.nx; ++index) {
    if (index % scene.nx >= 40) continue;
    indices.push_back(index + index % 3 * scene.nx * scene.ny);
    set.values.push_back(0.1 * double(indices.back()));
  }
  return scene;
}

TEST(ParallelBalance, KeepsTheBitsOfEveryKindOfLocalAnalysis) {
  const Scene scene = corner_scene();
  const Communicator world(MPI_COMM_WORLD);
  for (Config config :
       {Config{}, Config{{"localization.vertical_radius", 1.5}}, Config{{"filter.method", "enkf"}},
        Config{{"filter.method", "ensrf"}, {"inflation.prior", 1.1}}}) {
    config.set("localization.radius", config.text("filter.method") == "ensrf" ? 8 : 3);
    config.set("parallel.groups", 1);
    const auto analyse = [&](Index& shipped) {
      Coupled coupled(scene, config, MPI_COMM_WORLD);
      coupled.analyse(scene.sets);
      Values second = coupled.analyse(scene.sets);  // with the plans of the first
      shipped = world.reduced(coupled.arrays().state().profile.bytes_sent[int(Phase::transpose)],
                              Reduction::maximum);
      return second;
    };
    Index shipped = 0;
    const Values balanced = analyse(shipped);
    EXPECT_EQ(shipped > 0, world.size() > 1) << config.to_toml();
    config.set("parallel.shared_memory", false);
    EXPECT_TRUE(analyse(shipped) == balanced) << config.to_toml();
    config.set("parallel.balance", false);
    EXPECT_TRUE(analyse(shipped) == balanced) << config.to_toml();
    EXPECT_EQ(shipped, 0);
  }
}

/// Leaves the forecast as it is, and counts the columns that it is asked to solve.
class Counting : public Filter {
 public:
  Counting(std::atomic<Index>& columns, bool fails, bool slow)
      : columns_(columns), fails_(fails), slow_(slow) {}
  void solve(const EnsembleProblem& problem, Weights& weights) override {
    if (fails_) throw Error("the filter's own");
    if (slow_) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    ++columns_;
    std::ranges::fill(weights.mean, 0.0);
    weights.transform.set_identity(problem.members());
  }

 private:
  std::atomic<Index>& columns_;
  bool fails_;
  bool slow_;
};

/// The columns that this rank solves, of two grids with `side` × `side` points on each rank. The
/// rank with the `corner` is slow.
Index solved_columns(bool corner, bool fails = false) {
  constexpr Index side = 48;
  const Config config{{"ensemble.members", 16},
                      {"parallel.groups", 1},
                      {"filter.method", "counting"},
                      {"localization.radius", 2.6}};
  const TaskGroups groups(Communicator(MPI_COMM_WORLD, 1000), {.members = 16, .groups = 1});
  const int rank = groups.filter().rank();
  std::vector<Field> fields{{.name = "t", .x = {side}, .y = {side, side * rank}}};
  for (Index i = 0; i < side; ++i) {
    fields[0].x.coordinates.push_back(double(i));
    fields[0].y.coordinates.push_back(double(side * rank + i));
  }
  fields.push_back(fields[0]);
  fields[1].name = "u";
  for (double& x : fields[1].x.coordinates) x += 0.5;
  std::atomic<Index> columns = 0;
  const int last = groups.filter().size() - 1;
  const FilterFactory make = [&](const Config&) {
    return std::make_unique<Counting>(columns, fails && rank == last,
                                      corner && rank == 0 && last > 0);
  };
  Rig rig(groups, fields, {}, config, {{"counting", make}});
  ObservationSet set{.name = "some", .errors = {1}};
  Selection selection{"t"};
  for (Index n = 0; n < (!corner ? side : rank == 0 ? 40 : 0) * side; n += 2) {
    selection.indices.push_back(side * side * rank + n);
    set.values.push_back(0);
  }
  set.observe = selection;
  rig.analyse({set});
  return columns;
}

TEST(ParallelBalance, SpreadsTheColumnsOfOneCornerOverAllRanks) {
  const Communicator world(MPI_COMM_WORLD);
  const Index own = solved_columns(true);
  const Index all = 2 * 48 * 42;
  EXPECT_EQ(world.reduced(own, Reduction::sum), all);
  EXPECT_GT(own, 0);
  // A taker that keeps up may get twice its share, and one more shipment.
  EXPECT_LT(double(own), (world.root() ? 1.11 : 2.6) * all / world.size());
  EXPECT_EQ(solved_columns(false), 2 * 48 * 48);
}

TEST(ParallelBalance, ThrowsATakersFailureOnAllRanks) {
  EXPECT_THROW(solved_columns(true, true), Error);
}

// The first test to load the library.
TEST(ParallelScalapack, HoldsEachElementOnceAndStartsNoThreads) {
  if (!has_scalapack()) GTEST_SKIP();
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  const Communicator world(MPI_COMM_WORLD);
  setenv("OPENBLAS_NUM_THREADS", "2", 1);
  const auto before = threads();
  const ProcessGrid grid(world, 768);
  SpreadMatrix a = grid.zeros(768, 768);
  EXPECT_EQ(std::ssize(a.values) * world.size(), 768 * 768);
  EXPECT_FALSE(grid.cholesky(a));
  EXPECT_EQ(threads(), before);
}

// 2, 3 and 6 ranks make grids of 1 × 2, 1 × 3 and 2 × 3; 4 of them make one of 2 × 2, and 5 leave
// one rank out of it.
template <class Check>
void on_process_grids(Check check) {
  const Communicator world(MPI_COMM_WORLD);
  for (int ranks = world.size(); ranks == world.size() || ranks >= 4; --ranks) {
    const Communicator some = world.split(world.rank() < ranks ? 0 : 1);
    if (world.rank() < ranks) check(some);
  }
}

/// ScaLAPACK rounds otherwise from `size` on, and below that the bits are those of one rank.
void expect_shared_from(const Scene& scene, Config config, const std::string& key, Index size) {
  config.set("parallel.groups", 1);
  const Values alone = Coupled(scene, config, MPI_COMM_SELF).analyse(scene.sets);
  config.set(key, size + 1);
  EXPECT_TRUE(Coupled(scene, config, MPI_COMM_WORLD).analyse(scene.sets) == alone);
  config.set(key, size);
  on_process_grids([&](const Communicator& ranks) {
    const Values shared = Coupled(scene, config, ranks.handle()).analyse(scene.sets);
    EXPECT_LT(largest_difference(shared, alone), 1e-11) << ranks.size();
    EXPECT_EQ(shared != alone, has_scalapack() && ranks.size() > 1);
  });
}

TEST(ParallelScalapack, SolvesInEnsembleSpaceAsOneRankDoes) {
  for (const int members : {7, 65, 201}) {
    Scene scene{.members = members};
    scene.observe_every(2, 0.5);
    expect_shared_from(scene,
                       {{"inflation.forgetting", 0.9}, {"filter.rotation", "mean-preserving"}},
                       "parallel.scalapack_members", members);
  }
}

TEST(ParallelScalapack, SolvesForTwoThousandMembersByDefault) {
  const Communicator world(MPI_COMM_WORLD);
  if (world.size() != 2) GTEST_SKIP() << "takes seconds, so it runs on two ranks alone";
  Scene scene{.members = 2000};
  scene.observe_every(2, 0.5);
  const Values shared = Coupled(scene, {}, MPI_COMM_WORLD).analyse(scene.sets);
  if (!world.root()) return;
  const Values alone = Coupled(scene, {}, MPI_COMM_SELF).analyse(scene.sets);
  EXPECT_LT(largest_difference(shared, alone), 1e-11);
  EXPECT_EQ(shared != alone, has_scalapack());
}

TEST(ParallelScalapack, FactorsAnErrorCovarianceAsOneRankDoes) {
  Scene scene{.nx = 21, .ny = 10, .nz = 1, .members = 70};
  scene.observe_every(9, 0.7);
  ObservationSet& set = scene.observe_every(1, 0.6);
  for (Index o = 0; o < 210; ++o) set.ids.push_back(o * 11 % 210 * 7);
  set.correlation = [](Index a, Index b) { return std::pow(0.95, std::abs(a - b)); };
  for (const char* method : {"estkf", "enkf"}) {
    expect_shared_from(scene, {{"filter.method", method}}, "parallel.scalapack_observations", 210);
  }
}

TEST(ParallelScalapack, RefusesCorrelationsThatAreNotPositiveDefinite) {
  for (const double bad : {1.5, std::nan("")}) {
    Scene scene{.nx = 15, .ny = 10, .nz = 1};
    scene.observe_every(1, 1).correlation = [=](Index a, Index b) {
      return a + b == 281 ? bad : 0;
    };
    Coupled coupled(scene, {{"parallel.scalapack_observations", 1}}, MPI_COMM_WORLD);
    EXPECT_THROW(coupled.analyse(scene.sets), InputError);
  }
}

TEST(ParallelThreads, DivideEachCoreAmongTheRanksThatMayUseIt) {
  const Communicator world(MPI_COMM_WORLD);
  const auto cores = [](int first, int count) {
    std::vector<int> list(count);
    std::iota(list.begin(), list.end(), first);
    return list;
  };
  EXPECT_EQ(share_of_cores(world, cores(100, 12)), 12 / world.size());
  EXPECT_EQ(share_of_cores(world, cores(5 * world.rank(), 5)), 5);
  EXPECT_EQ(share_of_cores(world, cores(7, 1)), 1);
  // The first rank has a socket to itself, and the others share one.
  EXPECT_EQ(share_of_cores(world, cores(world.root() ? 0 : 10, 10)),
            world.root() ? 10 : 10 / (world.size() - 1));
}

TEST(Allowance, IsTheTightestOfAJobsControlGroups) {
  const std::filesystem::path root = testing::TempDir() + "covey-" + std::to_string(getpid());
  const auto write = [&](const std::string& path, const std::string& text) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  };
  EXPECT_TRUE(std::isinf(read_allowance(root).bytes));
  write("proc/self/cgroup", "0::/job/step");
  write("sys/fs/cgroup/job/memory.max", "8000000000");
  write("sys/fs/cgroup/job/cpu.max", "max 100000");
  write("sys/fs/cgroup/job/step/memory.max", "max");
  write("sys/fs/cgroup/job/step/cpu.max", "250000 100000");
  EXPECT_EQ(read_allowance(root).bytes, 8e9);
  EXPECT_EQ(read_allowance(root).cores, 2.5);
  write("proc/self/cgroup", "4:memory:/job\n1:cpu,cpuacct:/");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "5000");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000");
  EXPECT_EQ(read_allowance(root).bytes, 5000);
  EXPECT_TRUE(std::isinf(read_allowance(root).cores));
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace covey
