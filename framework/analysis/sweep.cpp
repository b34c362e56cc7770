#include "framework/analysis/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "framework/analysis/layers.hpp"
#include "framework/localization/batches.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

/// One thread's sweep over some strips.
class alignas(apart_in_cache) Sweeper {
 public:
  Sweeper(const SweepProblem& given, const Layers& layers, NodeWork& work)
      : given_(given), layers_(layers), work_(work) {}

  /// Takes the cells of a strip that is `width` cells wide, row by row.
  void run(std::span<const Index> cells, Index width);

  Profile profile;

 private:
  /// In place of a slot.
  enum : int { unreached = -1, wanted = -2, unasked = -3 };
  struct Node {
    Point place;
    /// The position in the strip of the last cell that has it.
    Index last = 0;
    /// By layer.
    std::vector<int> slots;
    bool queued = false;
  };
  struct Listed {
    std::array<int, 2> layers;
    Target target;
  };
  /// A piece before its nodes are solved.
  struct Planned {
    std::array<Node*, 4> nodes;
    std::array<int, 2> layers;
    std::array<bool, 8> used;
    Range targets;
  };

  void list_targets(const CoarseGrid::Cell& cell);
  /// Adds the pieces of a cell, and queues the nodes that they lack.
  void plan(const CoarseGrid::Cell& cell);
  void solve_queue();
  void solve_batch(std::span<Node* const> nodes, const Box& box);
  void apply();
  void release(Index node, Index position);

  const SweepProblem& given_;
  Layers layers_;
  NodeWork& work_;
  Tapering tapering_;
  std::unordered_map<Index, Node> nodes_;
  std::vector<Node*> queue_;
  std::vector<int> free_slots_;
  int slots_ = 0;
  std::vector<Listed> listed_;
  std::vector<Target> targets_;
  std::vector<Planned> planned_;
  std::vector<Piece> pieces_;
  Stopwatch clock_;
};

void Sweeper::list_targets(const CoarseGrid::Cell& cell) {
  listed_.clear();
  const auto columns =
      std::span(given_.coarse.columns()).subspan(cell.columns.begin, cell.columns.size());
  for (int g = 0; g < std::ssize(given_.groups); ++g) {
    const LevelGroup& group = given_.groups[g];
    for (std::size_t c = 0; group.localized && c < columns.size(); ++c) {
      const CoarseGrid::Column& column = columns[c];
      const auto active = [&](const LevelRows& level) {
        return given_.mask.active(level.row(column.point));
      };
      if (column.grid != group.grid || std::ranges::none_of(group.levels, active)) continue;
      const auto [low, high, fraction] = layers_.around(g, column.point);
      listed_.push_back({{low, high}, {&column, g, fraction}});
    }
  }
  std::ranges::stable_sort(
      listed_, {}, [](const Listed& one) { return (Index{one.layers[0]} << 32) + one.layers[1]; });
}

void Sweeper::plan(const CoarseGrid::Cell& cell) {
  list_targets(cell);
  std::array<Node*, 4> nodes{};
  for (int corner = 0; corner < 4; ++corner) nodes[corner] = &nodes_.at(cell.nodes[corner]);
  for (auto next = listed_.begin(); next != listed_.end();) {
    const Index first = std::ssize(targets_);
    Planned& piece = planned_.emplace_back(Planned{nodes, next->layers, {}, {}});
    for (; next != listed_.end() && next->layers == piece.layers; ++next) {
      targets_.push_back(next->target);
      for (int corner = 0; corner < 8; ++corner)
        piece.used[corner] |= piece.layers[0] >= 0 && next->target.weight(corner) != 0;
    }
    piece.targets = {first, std::ssize(targets_)};
    for (int corner = 0; corner < 8; ++corner) {
      if (!piece.used[corner]) continue;
      Node& node = *nodes[corner % 4];
      const int layer = piece.layers[corner / 4];
      if (layer >= std::ssize(node.slots)) node.slots.resize(layer + 1, unasked);
      if (node.slots[layer] != unasked) continue;
      node.slots[layer] = wanted;
      if (!node.queued) queue_.push_back(&node);
      node.queued = true;
    }
  }
}

// Nodes that lie far apart would share too few observations to be searched together.
void Sweeper::solve_queue() {
  const double radius = given_.problem.settings.localization.radius;
  for (std::span<Node* const> rest = queue_; !rest.empty();) {
    Box box;
    std::size_t count = 0;
    for (; count < std::min<std::size_t>(lanes, rest.size()); ++count) {
      Box wider = box;
      wider.include(rest[count]->place);
      if (count > 0 && ball_around(wider).radius > radius) break;
      box = wider;
    }
    solve_batch(rest.first(count), box);
    rest = rest.subspan(count);
  }
  queue_.clear();
}

void Sweeper::solve_batch(std::span<Node* const> nodes, const Box& box) {
  const Localization& localization = given_.problem.settings.localization;
  const Index count = std::ssize(nodes);
  std::array<Lanes, 3> places{};
  std::size_t layers = 0;
  for (Index lane = 0; lane < lanes; ++lane) {
    Node& node = *nodes[std::min(lane, count - 1)];
    for (int axis = 0; axis < 3; ++axis) places[axis][lane] = node.place[axis];
    layers = std::max(layers, node.slots.size());
    node.queued = false;
  }
  tapering_.search(given_.space, given_.nearby, ball_around(box), places, localization.taper);
  for (std::size_t layer = 0; layer < layers; ++layer) {
    const auto wants = [&](const Node* node) {
      return layer < node->slots.size() && node->slots[layer] == wanted;
    };
    if (std::ranges::none_of(nodes, wants)) continue;
    tapering_.select(given_.nearby, layers_[int(layer)], localization);
    profile.seconds[int(Phase::search)] += clock_.lap();
    for (Index lane = 0; lane < count; ++lane) {
      if (!wants(nodes[lane])) continue;
      int& slot = nodes[lane]->slots[layer] = unreached;
      const auto reaches = [&](const Lanes& weights) { return weights[lane] > 0; };
      if (std::ranges::none_of(tapering_.weights(), reaches)) continue;
      if (free_slots_.empty()) free_slots_.push_back(slots_++);
      slot = free_slots_.back();
      free_slots_.pop_back();
      work_.solve(tapering_, lane, slot);
    }
    profile.seconds[int(Phase::solve)] += clock_.lap();
  }
}

void Sweeper::apply() {
  pieces_.clear();
  for (const auto& [nodes, layers, used, targets] : planned_) {
    Piece& piece = pieces_.emplace_back(
        Piece{{}, used, std::span(targets_).subspan(targets.begin, targets.size())});
    for (int corner = 0; corner < 8; ++corner)
      piece.slots[corner] = used[corner] ? nodes[corner % 4]->slots[layers[corner / 4]] : -1;
  }
  work_.apply(pieces_);
  planned_.clear();
  targets_.clear();
  profile.seconds[int(Phase::transform)] += clock_.lap();
}

void Sweeper::release(Index node, Index position) {
  const auto found = nodes_.find(node);
  if (found == nodes_.end() || found->second.last > position) return;
  for (const int slot : found->second.slots) {
    if (slot >= 0) free_slots_.push_back(slot);
  }
  nodes_.erase(found);
}

void Sweeper::run(std::span<const Index> cells, Index width) {
  clock_.lap();
  const auto cell = [&](Index position) -> auto& { return given_.coarse.cells()[cells[position]]; };
  const Index count = std::ssize(cells);
  for (Index position = 0; position < count; ++position) {
    for (const Index node : cell(position).nodes)
      nodes_[node] = {given_.coarse.nodes()[node], position, {}};
  }
  for (Index begin = 0, end = 0; begin < count; begin = end) {
    do {
      plan(cell(end++));
    } while (end < count && end - begin < 2 * width &&
             (end - begin < width / 2 || cell(end).key.y == cell(end - 1).key.y));
    solve_queue();
    apply();
    work_.advance(double(end - begin) / double(given_.coarse.cells().size()));
    for (Index position = begin; position < end; ++position) {
      for (const Index node : cell(position).nodes) release(node, position);
    }
  }
}

}  // namespace

void sweep(const SweepProblem& given, double result_bytes, std::span<NodeWork* const> work,
           Profile& profile) {
  const Layers layers(given.layout, given.problem, given.groups);
  const double two_rows = 2 * result_bytes * double(std::max<Index>(layers.expected(), 1));
  const auto width = Index(std::clamp(24e6 / two_rows, 4.0, 64.0));
  const std::vector<CoarseGrid::Cell>& cells = given.coarse.cells();
  const auto strip = [&](Index cell) {
    return std::pair(cells[cell].key.chart, std::floor(cells[cell].key.x / double(width)));
  };
  std::vector<Index> order(cells.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index cell) { return std::pair(strip(cell), cells[cell].key); });

  const int threads = int(work.size());
  const Index longest = std::max(8 * width, std::ssize(cells) / (threads == 1 ? 1 : 4 * threads));
  std::vector<Range> parts;
  for (Index n = 0; n < std::ssize(order); ++n) {
    if (n == 0 || strip(order[n]) != strip(order[n - 1]) || parts.back().size() == longest)
      parts.push_back({n, n});
    ++parts.back().end;
  }
  std::vector<Sweeper> sweepers;
  sweepers.reserve(work.size());
  for (NodeWork* one : work) sweepers.emplace_back(given, layers, *one);
  parallel_for(std::ssize(parts), 1, threads, [&](Range one, int thread) {
    const Range part = parts[one.begin];
    sweepers[thread].run(std::span(order).subspan(part.begin, part.size()), width);
  });
  for (const Sweeper& sweeper : sweepers) {
    for (std::size_t phase = 0; phase < phase_names.size(); ++phase)
      profile.seconds[phase] += sweeper.profile.seconds[phase] / threads;
  }
}

}  // namespace covey
