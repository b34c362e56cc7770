#include "framework/localization/neighbourhood.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "framework/localization/box_directory.hpp"

namespace covey {
namespace {

Box box_around(std::span<const Ball> balls) {
  Box box;
  for (const Ball& ball : balls) box.include(ball.centre, ball.radius);
  return box;
}

/// Which of some places lie within `reach` of a ball, or nearly.
std::vector<char> near_balls(const Space& space, const std::vector<Point>& places,
                             std::span<const Ball> balls, double reach) {
  Box box;
  for (const Point& place : places) box.include(place);
  double widest = 0;
  std::vector<Point> centres;
  for (const Ball& ball : balls) {
    if (places.empty() || space.gap(box, {ball.centre, ball.centre}) > ball.radius + reach)
      continue;
    widest = std::max(widest, ball.radius);
    centres.push_back(ball.centre);
  }
  const PointIndex index(space, std::move(centres));
  std::vector<char> near(places.size());
  for (std::size_t n = 0; n < near.size(); ++n)
    near[n] = char(index.any({places[n], widest + reach}));
  return near;
}

}  // namespace

Neighbourhood::Neighbourhood(const Communicator& communicator, const Space& space,
                             std::vector<Site> own, std::span<const Ball> targets)
    : own_(std::move(own)) {
  for (const Site& site : own_) reach_ = std::max(reach_, site.radius);
  reach_ = space.reach(communicator.reduced(reach_, Reduction::maximum));
  if (communicator.size() == 1) {
    const Box box = box_around(targets);
    for (Index n = 0; n < std::ssize(own_); ++n) {
      const Site& site = own_[n];
      if (targets.empty() || space.gap(box, {site.place, site.place}) <= space.reach(site.radius))
        sources_.push_back(n);
    }
  } else {
    plan_exchange(communicator, space, targets);
    std::vector<Site> exported(sent_.size());
    std::ranges::transform(sent_, exported.begin(), [&](Index site) { return own_[site]; });
    imported_ = exchange_.forward(exported);
    for (Index n = 0; n < std::ssize(imported_); ++n) sources_.push_back(-1 - n);
  }
  const auto key = [&](Index source) {
    return std::pair(site_from(source).set, site_from(source).id);
  };
  if (!std::ranges::is_sorted(sources_, {}, key)) std::ranges::stable_sort(sources_, {}, key);
  index_sites(space);
}

void Neighbourhood::index_sites(const Space& space) {
  std::array<Class, 8> all;
  double radius = NAN;
  Class* own = all.data();
  for (Index n = 0; n < size(); ++n) {
    if (std::exchange(radius, site(n).radius) != site(n).radius) {
      const double reach = space.reach(radius);
      const double steps = reach < reach_ ? 2 * std::log2(reach_ / reach) : 0;
      own = &all[std::size_t(std::min(steps, double(all.size() - 1)))];
      own->reach = std::max(own->reach, reach);
    }
    own->sites.push_back(n);
  }
  for (Class& one : all) {
    if (one.sites.empty()) continue;
    std::vector<Point> places(one.sites.size());
    std::ranges::transform(one.sites, places.begin(), [&](Index n) { return site(n).place; });
    one.index = std::make_unique<PointIndex>(space, std::move(places));
    classes_.push_back(std::move(one));
  }
}

void Neighbourhood::collect(const Ball& ball, std::vector<Index>& found) const {
  for (const Class& one : classes_) {
    const std::size_t first = found.size();
    one.index->collect({ball.centre, ball.radius + one.reach}, found);
    for (Index& n : std::span(found).subspan(first)) n = one.sites[n];
  }
}

void Neighbourhood::find(const Ball& ball, std::vector<Index>& found) const {
  found.clear();
  collect(ball, found);
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
}

// Each site is offered to the other ranks whose box it reaches, and they accept those that reach a
// ball.
void Neighbourhood::plan_exchange(const Communicator& communicator, const Space& space,
                                  std::span<const Ball> targets) {
  std::vector<Point> places(own_.size());
  std::ranges::transform(own_, places.begin(), &Site::place);
  std::vector<BoxInReach> offers =
      find_boxes_in_reach(communicator, space, box_around(targets), places, reach_);
  std::erase_if(offers, [&](const BoxInReach& offer) {
    return offer.gap > space.reach(own_[offer.point].radius);
  });
  const auto stays = [&](const BoxInReach& offer) { return offer.rank == communicator.rank(); };
  for (const BoxInReach& offer : offers) {
    if (stays(offer)) sources_.push_back(offer.point);
  }
  std::erase_if(offers, stays);
  if (!std::ranges::is_sorted(offers, {}, &BoxInReach::rank)) {
    std::ranges::stable_sort(offers, {}, &BoxInReach::rank);
  }
  destinations_.resize(offers.size());
  places.resize(offers.size());
  for (std::size_t n = 0; n < offers.size(); ++n) {
    destinations_[n] = offers[n].rank;
    places[n] = own_[offers[n].point].place;
  }
  const Exchange offer(communicator, destinations_);
  const std::vector<char> wanted =
      offer.reverse(near_balls(space, offer.forward(places), targets, reach_));

  destinations_.clear();
  for (std::size_t n = 0; n < wanted.size(); ++n) {
    if (wanted[n] == 0) continue;
    sent_.push_back(offers[n].point);
    destinations_.push_back(offers[n].rank);
  }
  exchange_ = Exchange(communicator, destinations_);
}

void Neighbourhood::gather(const std::vector<const double*>& own_rows, Index width) {
  Buffer outgoing;
  outgoing.reserve(std::ssize(sent_) * width);
  received_.reserve(exchange_.received() * width);
  for (Index n = 0; n < std::ssize(sent_); ++n) {
    std::copy_n(own_rows[sent_[n]], width, outgoing.data() + n * width);
  }
  exchange_.forward(outgoing.data(), received_.data(), width * Index(sizeof(double)));
  rows_.resize(sources_.size());
  std::ranges::transform(sources_, rows_.begin(), [&](Index source) {
    return source < 0 ? received_.data() + (-1 - source) * width : own_rows[source];
  });
}

}  // namespace covey
