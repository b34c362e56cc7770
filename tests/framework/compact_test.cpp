// Members without their masked values, and as floats.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "covey/assimilation.hpp"
#include "covey/random.hpp"
#include "framework/state/compact_members.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;

TEST(CompactRows, KeepAnyUnmaskedValuesInNoMoreRoomThanTheyNeed) {
  for (Index seed = 0; seed < 50; ++seed) {
    const std::vector<Index> ends{seed, seed, seed + 37, 130};
    const std::vector<bool> narrow{seed % 2 == 0, true, seed % 3 == 0, seed % 5 < 3};
    Values values(130), expected(130);
    Random(seed, "values").fill_normal(0, 0, values);
    std::vector<bool> active(130);
    double doubles = 0;
    for (Index row = 0; row < 130; ++row) {
      active[row] = Random(seed, "mask").normal(0, row / (1 + seed % 4)) < 0.5;
      const bool single = narrow[std::ranges::upper_bound(ends, row) - ends.begin()];
      if (!active[row]) continue;
      expected[row] = single ? float(values[row]) : values[row];
      doubles += single ? 0.5 : 1;
    }
    const CompactRows rows(active, ends, narrow);
    EXPECT_LE(double(rows.size()), doubles + 1.5);
    Values member(rows.size()), got(130, NAN);
    for (const Range part : {Range{2 * seed, 130}, Range{0, 2 * seed}})
      rows.pack(&values[part.begin], part, member.data());
    for (const Range part : {Range{0, 129 - seed}, Range{129 - seed, 130}})
      rows.unpack(member.data(), part, &got[part.begin]);
    EXPECT_EQ(got, expected) << seed;
  }
}

/// A float field with a sloping floor on tiles of three rows, which the ranks take in turn. It is
/// observed in its first rows, by a callback too, and has a second time level.
class Shelf : public Model {
 public:
  static constexpr Index nx = 21, ny = 15, nz = 4, tile = 3 * nx * nz;
  static constexpr int members = 7;

  Shelf(MPI_Comm parent, Config config) : all_(parent) {
    config.set("ensemble.members", members);
    Assimilation assimilation(parent, config);
    const Communicator model(assimilation.model_communicator());
    for (Index number = model.rank(); number < ny / 3; number += model.size())
      tiles_.push_back(number);
    values_.resize(ny * nx * nz);
    older_ = values_;
    assimilation.set_observations([&](Index step) { return observations(step, model.root()); });
    assimilation.run(*this, 3);
    assimilation.for_each_member([&](int member) {
      for (const Index number : tiles_) {
        const Index place = member * ny * nx * nz + number * tile;
        std::copy_n(&values_[number * tile], tile, &result[place]);
        std::copy_n(&older_[number * tile], tile, &older[place]);
      }
    });
    all_.reduce(result, Reduction::sum);
    all_.reduce(older, Reduction::sum);
  }

  std::vector<Field> fields() override {
    std::vector<Field> blocks;
    for (const Index number : tiles_) {
      Field& block = blocks.emplace_back(Field{.name = "t",
                                               .values = &values_[number * tile],
                                               .x = {nx},
                                               .y = {3, 3 * number},
                                               .z = {nz},
                                               .previous = &older_[number * tile]});
      for (Index i = 0; i < nx; ++i) block.x.coordinates.push_back(double(i));
      for (Index j = 0; j < 3; ++j) block.y.coordinates.push_back(double(3 * number + j));
      for (Index n = 0; n < tile; ++n) block.mask.push_back(wet(number * tile + n) ? 1 : 0);
    }
    return blocks;
  }
  void initialize(int member) override {
    for (Index n = 0; n < std::ssize(values_); ++n)
      values_[n] = wet(n) ? float(Random(1, "shelf").normal(member, n)) : -99;
    older_ = values_;
  }
  void advance(int /*member*/, Index /*from*/, Index /*to*/) override {
    older_ = values_;
    for (float& value : values_) value = value == -99 ? value : 1.1F * value;
  }

  Values result = Values(members * ny * nx * nz);
  Values older = result;

 private:
  static bool wet(Index n) { return n % nx >= 3 * (n % tile / (3 * nx)) + n / tile % 2; }

  std::vector<ObservationSet> observations(Index step, bool first_rank) {
    ObservationSet points{.name = "points", .errors = {0.5}, .replicated = true};
    Selection selection{"t"};
    for (Index index = 2; index < 6 * nx; index += 5) {
      selection.indices.push_back(index);
      points.values.push_back(Random(2, "shelf").normal(step, index));
    }
    points.observe = selection;
    ObservationSet own{.name = "own", .errors = {0.5}};
    if (first_rank) own.values = own.x = own.y = {2};
    own.observe = ObservationCallback([this](int /*member*/, std::span<double> equivalents) {
      for (double& value : equivalents) value = std::abs(values_[2 * nx + 2]);
    });
    return {points, own};
  }

  Communicator all_;
  std::vector<Index> tiles_;
  std::vector<float> values_, older_;
};

TEST(ParallelCompact, GivesAModelOfFloatsTheBitsOfFullStorageOnAnyLayout) {
  const int ranks = Communicator(MPI_COMM_WORLD).size();
  for (Config config : {Config{}, Config{{"localization.radius", 5}},
                        Config{{"localization.radius", 5}, {"filter.method", "ensrf"}},
                        Config{{"localization.radius", 6},
                               {"localization.stride", 3},
                               {"filter.method", "enkf"},
                               {"inflation.relax_spread", 0.5}}}) {
    const Shelf full(MPI_COMM_SELF, config);
    config.set("ensemble.storage", "compact");
    config.set("parallel.threads", ranks == 1 ? 2 : 1);
    for (int groups = 1; groups <= ranks; ++groups) {
      if (ranks % groups != 0) continue;
      config.set("parallel.groups", groups);
      const Shelf compact(MPI_COMM_WORLD, config);
      EXPECT_TRUE(compact.result == full.result) << config.to_toml();
      // Its increment is that of the rounded values: the last bit of floats below 8.
      EXPECT_THAT(compact.older, testing::Pointwise(testing::DoubleNear(1e-6), full.older));
    }
  }
}

}  // namespace
}  // namespace covey
