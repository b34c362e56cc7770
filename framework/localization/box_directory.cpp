#include "framework/localization/box_directory.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

using Cell = std::array<Index, 3>;

struct Entry {
  Cell cell;
  Index rank;
  Box box;
};

/// Cells about as wide as the widest box, so that each box touches few. An axis with a period
/// holds a whole number of them.
class Cells {
 public:
  Cells(const Space& space, const Point& widest) : widths_(widest) {
    for (int axis = 0; axis < 3; ++axis) {
      const double period = space.metric().periods[axis];
      if (!std::isfinite(period) || !(widest[axis] > 0)) continue;
      counts_[axis] = Index(std::clamp(period / widest[axis], 1.0, most));
      widths_[axis] = period / double(counts_[axis]);
    }
  }

  Cell of(const Point& point) const { return wrapped(unwrapped(point)); }

  std::set<Cell> touching(const Box& box) const {
    const Cell low = unwrapped(box.low);
    const Cell high = unwrapped(box.high);
    std::set<Cell> cells;
    for (Index i = low[0]; i <= high[0]; ++i) {
      for (Index j = low[1]; j <= high[1]; ++j) {
        for (Index k = low[2]; k <= high[2]; ++k) cells.insert(wrapped({i, j, k}));
      }
    }
    return cells;
  }

 private:
  static constexpr double most = 1e15;

  Cell unwrapped(const Point& point) const {
    Cell cell{};
    for (int axis = 0; axis < 3; ++axis) {
      if (!std::isnormal(widths_[axis]) || counts_[axis] == 1) continue;
      cell[axis] = Index(std::clamp(std::floor(point[axis] / widths_[axis]), -most, most));
    }
    return cell;
  }

  Cell wrapped(Cell cell) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (const Index count = counts_[axis]) cell[axis] = (cell[axis] % count + count) % count;
    }
    return cell;
  }

  Point widths_;
  /// 0 on an axis without a period.
  Cell counts_{};
};

int keeper(const Cell& cell, int ranks) {
  std::uint64_t hash = 0;
  for (const Index index : cell) {
    hash = (hash + std::uint64_t(index)) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return int(hash % ranks);
}

/// Collective. Sends each entry to the keeper of its cell, and returns those kept here, by cell.
std::vector<Entry> post(const Communicator& communicator, const std::set<Cell>& cells,
                        const Box& box) {
  std::vector<Entry> entries;
  std::vector<int> keepers;
  for (const Cell& cell : cells) {
    entries.push_back({cell, communicator.rank(), box});
    keepers.push_back(keeper(cell, communicator.size()));
  }
  entries = Exchange(communicator, keepers).forward(entries);
  std::ranges::stable_sort(entries, {}, &Entry::cell);
  return entries;
}

}  // namespace

std::vector<BoxInReach> find_boxes_in_reach(const Communicator& communicator, const Space& space,
                                            const Box& box, std::span<const Point> points,
                                            double reach) {
  const bool empty = box.low[0] > box.high[0];
  Box widened;
  Point widest{};
  if (!empty) {
    widened.include(box.low, reach);
    widened.include(box.high, reach);
    for (int axis = 0; axis < 3; ++axis) widest[axis] = widened.high[axis] - widened.low[axis];
  }
  communicator.reduce(widest, Reduction::maximum);
  const Cells cells(space, widest);
  const std::vector<Entry> kept =
      post(communicator, empty ? std::set<Cell>() : cells.touching(widened), box);

  std::set<Cell> occupied;
  for (const Point& point : points) occupied.insert(cells.of(point));
  std::vector<Entry> answers;
  std::vector<int> askers;
  for (const Entry& question : post(communicator, occupied, {})) {
    for (const Entry& entry : std::ranges::equal_range(kept, question.cell, {}, &Entry::cell)) {
      answers.push_back(entry);
      askers.push_back(int(question.rank));
    }
  }
  answers = Exchange(communicator, askers).forward(answers);
  std::ranges::stable_sort(answers, {}, &Entry::cell);

  std::vector<BoxInReach> found;
  found.reserve(points.size() + points.size() / 4);
  for (Index p = 0; p < std::ssize(points); ++p) {
    const Cell cell = cells.of(points[p]);
    for (const Entry& entry : std::ranges::equal_range(answers, cell, {}, &Entry::cell)) {
      const double gap = space.gap(entry.box, {points[p], points[p]});
      if (gap <= reach) found.push_back({p, int(entry.rank), gap});
    }
  }
  return found;
}

}  // namespace covey
