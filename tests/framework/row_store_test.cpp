// Members that are parked in memory and in a scratch file, without their land.
#include "framework/members/row_store.hpp"

#include <gtest/gtest.h>

#include <array>
#include <bit>
#include <cmath>
#include <random>

#include "framework/members/land_numbers.hpp"

namespace covey {
namespace {

constexpr Index rows = 300;
constexpr Index bands = 3;
constexpr int members = 3;

/// The rows come in five pieces, in any order and with any gaps; every other one holds floats.
std::vector<bool> add_pieces(RowStore& store, std::mt19937& random) {
  std::vector<bool> kept(rows);
  std::vector<Index> pieces{0, 1, 2, 3, 4};
  std::ranges::shuffle(pieces, random);
  for (const Index piece : pieces) {
    std::vector<RowStore::Segment> segments;
    for (Index row = 60 * piece, end = row; row < 60 * (piece + 1); row = end) {
      end = std::min(row + 1 + Index(random() % 20), 60 * (piece + 1));
      if (random() % 3 == 0) continue;
      segments.push_back({{row, end}, Index(random() % bands)});
      std::fill(kept.begin() + row, kept.begin() + end, true);
    }
    store.add(segments, piece % 2 == 0);
  }
  return kept;
}

double value_of(int member, Index row) { return member + double(row) / 7; }

TEST(RowStore, GivesBackAnyRowsWhateverPartOfThemIsInMemory) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    RowStore store(testing::TempDir(), members, std::vector<Index>(bands, 8 * rows), 150.0 * seed);
    const std::vector<bool> kept = add_pieces(store, random);
    const auto cut = Index(random() % rows);
    for (const Range part : {Range{cut, rows}, Range{0, cut}}) {
      for (int k = 0; k < members; ++k) {
        std::vector<double> values;
        for (Index row = part.begin; row < part.end; ++row) values.push_back(value_of(k, row));
        store.write(k, store.locate({&part, 1}), std::span(values));
      }
    }
    const std::vector<Range> wanted{{200 + seed, rows}, {seed, 70}, {75, 75 + 3 * seed}};
    const RowStore::Access access = store.locate(wanted, seed % 2 == 0);
    for (int k = 0; k < members; ++k) {
      std::vector<double> expected;
      for (const Range range : wanted) {
        for (Index row = range.begin; row < range.end; ++row) {
          const double value = value_of(k, row);
          expected.push_back(!kept[row] ? -1 : row / 60 % 2 == 0 ? float(value) : value);
        }
      }
      std::vector<double> got(expected.size(), -1);
      store.read(k, access, std::span(got));
      EXPECT_EQ(got, expected) << seed;
      EXPECT_EQ(size_of(access.absent()), std::ranges::count(expected, -1));
      store.drop_first(k + 1);
    }
  }
}

TEST(RowStore, NeedsNoFileForWhatFitsInMemory) {
  const std::vector<Index> band_bytes{8000};
  RowStore store("/no/such/folder", 10, band_bytes, 4000);
  store.add({{{0, 100}, 0}}, true);
  EXPECT_THROW(store.add({{{500, 501}, 0}}, true), Error);
}

TEST(LandNumbers, ComeBackBitForBitAndTakeRoomOnlyWhereTheyDiffer) {
  LandNumbers land(testing::TempDir());
  const std::vector<Range> positions{{1, 3}, {4, 5}};
  using Floats = std::array<float, 6>;
  std::vector<Floats> given{{1, NAN, NAN, 1, NAN, 1},
                            {1, 0, -0.0F, 1, 0, 1},
                            {1, -1e20F, -1e20F, 1, -1e20F, 1},
                            {1, 5, 5, 1, NAN, 1}};
  std::vector<LandNumbers::Kept> kept;
  kept.reserve(given.size());
  for (Floats& numbers : given) kept.push_back(land.keep(positions, std::span<float>(numbers)));
  using Bits = std::array<std::uint32_t, 6>;
  for (std::size_t n = 0; n < given.size(); ++n) {
    Floats got{1, 1, 1, 1, 1, 1};
    land.restore(kept[n], positions, std::span<float>(got));
    EXPECT_EQ(std::bit_cast<Bits>(got), std::bit_cast<Bits>(given[n])) << n;
    EXPECT_EQ(kept[n].offset.has_value(), n % 2 == 1);
  }
}

}  // namespace
}  // namespace covey
