#include <gmock/gmock.h>

#include "framework/settings/analysis.hpp"
#include "framework/settings/parallel.hpp"
#include "tests/support/scene.hpp"

namespace covey {
namespace {

constexpr Index nx = 23, ny = 9, nz = 2;
constexpr int members = 7;

bool is_land(Index i, Index j, Index k) { return (i + 2 * j + k) % 11 == 0; }

/// A field cut into tiles of any size, which the ranks of a group take in turn but for the last.
class Tiled {
 public:
  Tiled(MPI_Comm parent, const Config& config, Index width, Index height)
      : groups_(make_task_groups(parent, config)) {
    const int holders = std::max(groups_.model().size() - 1, 1);
    int number = 0;
    for (Index top = 0; top < ny; top += height) {
      for (Index left = 0; left < nx; left += width) {
        if (number++ % holders != groups_.model().rank()) continue;
        add_tile({left, std::min(left + width, nx)}, {top, std::min(top + height, ny)});
      }
    }
    if (tiles_.empty()) add_tile({}, {});
    rig.emplace(groups_, tiles_, Geometry{}, config);
    rig->arrays.for_each_member(Access::write, [&](int member) {
      for_each_value(
          [&](Index index, double& value) { value = Random(1, "tiles").normal(member, index); });
    });
  }

  /// Member after member, on all ranks; 0 on land.
  std::vector<double> whole() {
    std::vector<double> all(members * nx * ny * nz);
    rig->arrays.for_each_member(Access::read, [&](int member) {
      for_each_value(
          [&](Index index, double value) { all[member * nx * ny * nz + index] = value; });
    });
    groups_.filter().reduce(all, Reduction::sum);
    return all;
  }

  std::optional<Rig> rig;

 private:
  void add_tile(Range x, Range y) {
    Field& tile =
        tiles_.emplace_back(Field{.name = "t",
                                  .values = arrays_.emplace_back(x.size() * y.size() * nz).data(),
                                  .x = {x.size(), x.begin},
                                  .y = {y.size(), y.begin},
                                  .z = {.size = nz, .coordinates = {0, 1}}});
    for (Index i = x.begin; i < x.end; ++i) tile.x.coordinates.push_back(double(i));
    for (Index j = y.begin; j < y.end; ++j) tile.y.coordinates.push_back(double(j));
    for (Index n = 0; n < x.size() * y.size() * nz; ++n) {
      tile.mask.push_back(!is_land(x.begin + n % x.size(), y.begin + n / x.size() % y.size(),
                                   n / (x.size() * y.size())));
    }
  }

  void for_each_value(const std::function<void(Index, double&)>& visit) {
    for (std::size_t t = 0; t < tiles_.size(); ++t) {
      const Axis& x = tiles_[t].x;
      const Axis& y = tiles_[t].y;
      for (Index n = 0; n < std::ssize(arrays_[t]); ++n) {
        const Index index = x.first + n % x.size +
                            nx * (y.first + n / x.size % y.size + ny * (n / (x.size * y.size)));
        if (tiles_[t].mask[n] != 0) visit(index, arrays_[t][n]);
      }
    }
  }

  TaskGroups groups_;
  std::vector<std::vector<double>> arrays_;
  std::vector<Field> tiles_;
};

ObservationSet scattered() {
  ObservationSet set{
      .name = "some", .observe = Interpolation{"t"}, .errors = {0.5}, .replicated = true};
  const Random random(1, "places");
  for (Index o = 0; o < 30; ++o) {
    set.x.push_back(15 * random.uniform(0, o));
    set.y.push_back((ny - 1) * random.uniform(1, o));
    set.z.push_back(random.uniform(2, o));
    set.values.push_back(random.normal(3, o));
  }
  return set;
}

TEST(ParallelBlocks, GiveTheBitsOfOneArray) {
  const int ranks = Communicator(MPI_COMM_WORLD).size();
  for (Config config : {Config{}, Config{{"localization.radius", 4}}}) {
    config.set("ensemble.members", members);
    Tiled one(MPI_COMM_SELF, config, nx, ny);
    const std::vector<double> forecast = one.whole();
    one.rig->analyse({scattered()});
    ASSERT_NE(one.whole(), forecast);
    for (int groups = 1; groups <= ranks; ++groups) {
      if (ranks % groups != 0) continue;
      config.set("parallel.groups", groups);
      Tiled many(MPI_COMM_WORLD, config, 5, 4);
      many.rig->analyse({scattered()});
      EXPECT_EQ(many.whole(), one.whole()) << groups << " groups";
    }
  }
}

TEST(ParallelHalves, SolveAndThenApplyIsTheAnalysis) {
  const std::vector<Config> cases{
      {{"inflation.prior", 1.1}},
      {{"localization.radius", 4}, {"inflation.relax_perturbations", 0.3}},
      {{"localization.radius", 4},
       {"localization.vertical_radius", 1.5},
       {"filter.method", "denkf"}},
      {{"localization.radius", 4},
       {"filter.method", "enkf"},
       {"filter.rotation", "mean-preserving"}},
      {{"localization.radius", 4}, {"filter.method", "ensrf"}, {"inflation.prior", 1.1}}};
  for (Config config : cases) {
    config.set("ensemble.members", members);
    Tiled fused(MPI_COMM_WORLD, config, 5, 4);
    fused.rig->analyse({scattered()});

    Tiled halved(MPI_COMM_WORLD, config, 5, 4);
    State& state = halved.rig->state;
    const std::vector<double> forecast = halved.whole();
    Analysis analysis(state.groups, state.layout,
                      read_analysis_settings(config, members, builtin_filters(), {}));
    Observer observer(state.groups, state.layout, analysis.width(), {});
    observer.observe({scattered()}, [&](std::size_t) -> const Ensemble& { return state.ensemble; });
    const AnalysisWeights weights =
        analysis.solve(observer.observed(), 1, state.ensemble, state.profile);
    EXPECT_GT(weights.used, 20);
    EXPECT_EQ(halved.whole(), forecast);
    analysis.apply(weights, state.ensemble, state.profile);
    EXPECT_THAT(halved.whole(), testing::Pointwise(testing::DoubleNear(1e-12), fused.whole()))
        << config.to_toml();
  }
}

TEST(Vertical, IsOneListOrEachMembersOwnColumn) {
  const TaskGroups groups(Communicator(MPI_COMM_SELF), {.members = 2});
  std::vector<StateField> fields =
      gather_blocks({{.name = "fixed", .x = {3}, .z = {.size = 2, .coordinates = {5, 50}}},
                     {.name = "t", .x = {3}, .z = {2}},
                     {.name = "depth", .x = {3}, .z = {2}}});
  fields[1].vertical.field = "depth";
  fields[2].analysed = false;
  State state(groups, fields, {});
  const ColumnRows column = state.layout.field("depth").column(2);
  state.ensemble.member(1)[column.row(0)] = 7;
  state.ensemble.member(1)[column.row(1)] = 70;
  state.layout.average_z(state.ensemble);
  EXPECT_THAT(*state.layout.field("t").mean_z, testing::ElementsAre(0, 0, 3.5, 0, 0, 35));
  EXPECT_THAT(state.layout.field("fixed").vertical.levels, testing::ElementsAre(5, 50));
  fields[1].vertical.field = "pressure";
  EXPECT_THROW(Layout(groups, fields, {}), InputError);
}

}  // namespace
}  // namespace covey
