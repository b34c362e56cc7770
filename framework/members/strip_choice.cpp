#include "framework/members/strip_choice.hpp"

#include <cmath>
#include <map>

#include "framework/base/range.hpp"
#include "framework/localization/box_directory.hpp"

namespace covey {
namespace {

constexpr Index most_samples = 512;
/// With fewer turns, an edge of the observations falls too coarsely among the ranks.
constexpr double least_turns = 4;
constexpr double most_turns = 64;
constexpr double tolerance = 1.0 / 8;

/// Of some of a field's points: a few along each axis, both ends included.
void include_points(const Space& space, const Field& field, Box& box) {
  if (field.parameter) return;
  const auto some = [](Index size, Index count) {
    std::vector<Index> picked(std::min(size, count));
    for (Index n = 1; n < std::ssize(picked); ++n) {
      picked[n] = n * (size - 1) / (std::ssize(picked) - 1);
    }
    return picked;
  };
  for (const Index j : some(field.y.size, 16)) {
    for (const Index i : some(field.x.size, field.y.size > 1 ? 32 : 512)) {
      const Index point = i + field.x.size * j;
      if (field.point_x.empty()) {
        const double y = field.y.coordinates.empty() ? 0 : field.y.coordinates[j];
        box.include(space.embed(field.x.coordinates[i], y));
      } else if (field.mask.empty() || field.mask[point] != 0) {
        box.include(space.embed(field.point_x[point], field.point_y[point]));
      }
    }
  }
}

}  // namespace

Index choose_turns(const Communicator& ranks, const std::vector<StateField>& fields,
                   const Geometry& geometry, const std::vector<Observations>& sets, double radius,
                   double room, double bytes_of_observation) {
  const Space space(geometry);
  Box box;
  for (const StateField& field : fields) include_points(space, field.blocks[0], box);

  Index own = 0;
  std::vector<Point> samples;
  std::vector<double> weights;
  for (const Observations& set : sets) {
    if (!set.assimilate) continue;
    radius = std::max(radius, set.radius);
    const Index size = std::ssize(set.x);
    const Index count = std::min(size, most_samples);
    own += size;
    for (Index n = 0; n < count; ++n) {
      const Index o = count == size ? n : sampled_item(size, n);
      const double y = set.y.empty() ? 0 : set.y[o];
      if (!std::isfinite(set.x[o] + y)) continue;
      samples.push_back(space.embed(set.x[o], y));
      weights.push_back(double(size) / double(count));
    }
  }
  std::map<int, double> by_rank;
  for (const BoxInReach& near :
       find_boxes_in_reach(ranks, space, box, samples, space.reach(radius))) {
    by_rank[near.rank] += weights[near.point];
  }
  std::vector<Communicator::Count> counts;
  counts.reserve(by_rank.size());
  for (const auto& [rank, count] : by_rank) counts.push_back({rank, std::llround(count)});
  Index in_reach = 0;
  for (const Communicator::Count& told : ranks.announce(counts)) in_reach += told.count;

  const auto most = double(ranks.reduced(in_reach, Reduction::maximum));
  const double mean = double(ranks.reduced(in_reach, Reduction::sum)) / ranks.size();
  const auto total = double(ranks.reduced(own, Reduction::sum));
  room = ranks.reduced(room, Reduction::maximum);
  // Strips span the grid, so each rank is offered all observations before it picks its own.
  constexpr double bytes_of_offer = 80;
  if (most <= (1 + tolerance) * mean || total * bytes_of_offer > room) return 1;
  // A thin strip has no more in reach, on average, than one of the present ones.
  const double fitting = room / bytes_of_observation;
  const double turns = total <= fitting ? most_turns : std::min(most_turns, fitting / mean);
  return turns < least_turns ? 1 : Index(turns);
}

}  // namespace covey
