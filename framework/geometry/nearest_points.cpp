#include "framework/geometry/nearest_points.hpp"

#include <algorithm>
#include <cmath>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

/// The cuts are placed among this many points from each rank.
constexpr std::size_t samples_of_rank = 32;

Index middle(Range ranks) { return ranks.begin + ranks.size() / 2; }
Range lower(Range ranks) { return {ranks.begin, middle(ranks)}; }
Range upper(Range ranks) { return {middle(ranks), ranks.end}; }

std::vector<Point> gather_samples(const Communicator& ranks, const std::vector<MeshPoint>& given) {
  std::array<MeshPoint, samples_of_rank> own{};
  for (std::size_t s = 0; s < own.size() && !given.empty(); ++s) {
    own[s] = given[sampled_item(std::ssize(given), Index(s))];
  }
  std::vector<Point> samples;
  for (const auto& of_rank : ranks.all_gather(own)) {
    for (const MeshPoint& sample : of_rank) {
      if (sample.index >= 0) samples.push_back(sample.place);
    }
  }
  return samples;
}

}  // namespace

Point displacement(const Space& space, const Point& from, const Point& to) {
  Point way{};
  for (int axis = 0; axis < 3; ++axis) {
    const double period = space.metric().periods[axis];
    way[axis] = to[axis] - from[axis];
    if (std::isfinite(period)) way[axis] -= period * std::round(way[axis] / period);
  }
  return way;
}

double straight_length(const Space& space, const Point& from, const Point& to) {
  const auto [x, y, z] = displacement(space, from, to);
  return std::sqrt(x * x + y * y + z * z);
}

NearestPoints::NearestPoints(const Communicator& ranks, const Space& space,
                             const std::vector<MeshPoint>& given)
    : ranks_(ranks), space_(space), cuts_(ranks.size()) {
  std::vector<Point> samples = gather_samples(ranks, given);
  cut({0, ranks.size()}, samples);
  std::vector<int> regions(given.size());
  for (std::size_t n = 0; n < given.size(); ++n) regions[n] = region_of(given[n].place);
  points_ = Exchange(ranks, regions).forward(given);

  std::vector<Point> places(points_.size());
  std::ranges::transform(points_, places.begin(), &MeshPoint::place);
  Box own;
  for (const Point& place : places) own.include(place);
  boxes_ = ranks.all_gather(own);
  enclose({0, ranks.size()});
  index_.emplace(space, std::move(places));
}

void NearestPoints::cut(Range ranks, std::span<Point> samples) {
  if (ranks.size() == 1 || samples.empty()) return;
  Box box;
  for (const Point& sample : samples) box.include(sample);
  Cut& here = cuts_[middle(ranks)];
  const auto extent = [&](int axis) { return box.high[axis] - box.low[axis]; };
  here.axis = std::ranges::max({0, 1, 2}, {}, extent);
  const Index below = std::ssize(samples) * lower(ranks).size() / ranks.size();
  std::ranges::nth_element(samples, samples.begin() + below, {},
                           [&](const Point& sample) { return sample[here.axis]; });
  here.position = samples[below][here.axis];
  cut(lower(ranks), samples.first(below));
  cut(upper(ranks), samples.subspan(below));
}

const Box& NearestPoints::enclose(Range ranks) {
  if (ranks.size() == 1) return box_of(ranks);
  Box& box = cuts_[middle(ranks)].box;
  for (const Range half : {lower(ranks), upper(ranks)}) {
    const Box& part = enclose(half);
    if (part.low[0] > part.high[0]) continue;  // it is empty
    box.include(part.low);
    box.include(part.high);
  }
  return box;
}

const Box& NearestPoints::box_of(Range ranks) const {
  return ranks.size() == 1 ? boxes_[ranks.begin] : cuts_[middle(ranks)].box;
}

int NearestPoints::region_of(const Point& place) const {
  Range ranks{0, ranks_.size()};
  while (ranks.size() > 1) {
    const Cut& here = cuts_[middle(ranks)];
    ranks = place[here.axis] < here.position ? lower(ranks) : upper(ranks);
  }
  return int(ranks.begin);
}

void NearestPoints::add_regions(Range ranks, const Ball& ball, std::vector<int>& regions) const {
  if (space_.gap(box_of(ranks), {ball.centre, ball.centre}) > ball.radius) return;
  if (ranks.size() == 1) return regions.push_back(int(ranks.begin));
  add_regions(lower(ranks), ball, regions);
  add_regions(upper(ranks), ball, regions);
}

Ball NearestPoints::ball_to(const Point& centre, const Point& place) const {
  const double radius = straight_length(space_, centre, place);
  double magnitude = radius + 1e-100;
  for (int axis = 0; axis < 3; ++axis) {
    const double period = space_.metric().periods[axis];
    magnitude += std::isfinite(period) ? period : std::abs(centre[axis]);
  }
  return {centre, radius + 1e-12 * magnitude};
}

void NearestPoints::keep_nearest(const Point& centre, Index count,
                                 std::vector<MeshPoint>& points) const {
  std::erase_if(points, [](const MeshPoint& point) { return point.index < 0; });
  const auto last = points.begin() + std::min(count, std::ssize(points));
  std::ranges::partial_sort(points, last, {}, [&](const MeshPoint& point) {
    return std::pair(straight_length(space_, centre, point.place), point.index);
  });
  points.resize(count);
}

std::vector<MeshPoint> NearestPoints::ask(const std::vector<int>& regions,
                                          const std::vector<Point>& centres, Index count) const {
  const Exchange exchange(ranks_, regions);
  std::vector<MeshPoint> answers;
  std::vector<MeshPoint> nearest;
  for (const Point& centre : exchange.forward(centres)) {
    // The tree's nearest ignore ties and periods, but bound the distance of the right ones.
    std::vector<Index> found = index_->nearest(centre, count);
    if (std::ssize(found) == count) {
      Ball ball{centre, 0};
      for (const Index n : found) {
        ball.radius = std::max(ball.radius, ball_to(centre, points_[n].place).radius);
      }
      index_->find(ball, found);
    }
    nearest.clear();
    for (const Index n : found) nearest.push_back(points_[n]);
    keep_nearest(centre, count, nearest);
    answers.insert(answers.end(), nearest.begin(), nearest.end());
  }
  return exchange.reverse(answers, count);
}

std::vector<MeshPoint> NearestPoints::find(const std::vector<Point>& centres, Index count) const {
  std::vector<int> homes(centres.size());
  for (std::size_t c = 0; c < centres.size(); ++c) homes[c] = region_of(centres[c]);
  std::vector<MeshPoint> nearest = ask(homes, centres, count);

  std::vector<int> others;
  std::vector<Point> repeated;
  std::vector<Index> starts{0};
  for (std::size_t c = 0; c < centres.size(); ++c) {
    const MeshPoint& last = nearest[(c + 1) * count - 1];
    const Ball ball = last.index < 0 ? Ball{centres[c], HUGE_VAL} : ball_to(centres[c], last.place);
    add_regions({0, ranks_.size()}, ball, others);
    others.erase(std::remove(others.begin() + starts.back(), others.end(), homes[c]), others.end());
    repeated.resize(others.size(), centres[c]);
    starts.push_back(std::ssize(others));
  }
  const std::vector<MeshPoint> further = ask(others, repeated, count);

  std::vector<MeshPoint> merged;
  for (Index c = 0; c < std::ssize(centres); ++c) {
    if (starts[c] == starts[c + 1]) continue;
    const auto own = nearest.begin() + c * count;
    merged.assign(further.begin() + starts[c] * count, further.begin() + starts[c + 1] * count);
    merged.insert(merged.end(), own, own + count);
    keep_nearest(centres[c], count, merged);
    std::ranges::copy(merged, own);
  }
  return nearest;
}

}  // namespace covey
