#include "framework/localization/neighbourhood.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "framework/localization/box_directory.hpp"

namespace covey {
namespace {

std::vector<Point> places_of(const std::vector<Site>& sites) {
  std::vector<Point> places(sites.size());
  std::ranges::transform(sites, places.begin(), &Site::place);
  return places;
}

}  // namespace

Neighbourhood::Neighbourhood(const Communicator& communicator, const Space& space,
                             std::vector<Site> own, std::span<const Ball> targets)
    : own_(std::move(own)) {
  for (const Site& site : own_) reach_ = std::max(reach_, site.radius);
  reach_ = space.reach(communicator.reduced(reach_, Reduction::maximum));
  std::vector<Site> received;
  if (communicator.size() == 1) {
    sources_.resize(own_.size());
    std::iota(sources_.begin(), sources_.end(), 0);
  } else {
    plan_exchange(communicator, space, targets);
    for (const Index site : sent_) received.push_back(own_[site]);
    received = exchange_.forward(received);
    for (Index n = 0; n < std::ssize(received); ++n) sources_.push_back(-1 - n);
  }
  const auto site_of = [&](Index source) -> const Site& {
    return source < 0 ? received[-1 - source] : own_[source];
  };
  std::ranges::stable_sort(sources_, {}, [&](Index source) {
    return std::tie(site_of(source).set, site_of(source).id);
  });
  sites_.reserve(sources_.size());
  for (const Index source : sources_) sites_.push_back(site_of(source));
  index_.emplace(space, places_of(sites_));
}

// Each site is offered to the ranks whose box it reaches, and they accept those that reach a ball.
void Neighbourhood::plan_exchange(const Communicator& communicator, const Space& space,
                                  std::span<const Ball> targets) {
  Box of_targets;
  double widest = 0;
  std::vector<Point> centres;
  for (const Ball& ball : targets) {
    of_targets.include(ball.centre, ball.radius);
    widest = std::max(widest, ball.radius);
    centres.push_back(ball.centre);
  }
  std::vector<int> ranks;
  std::vector<Index> offered;
  std::vector<Point> places;
  for (const auto& [site, rank, gap] :
       find_boxes_in_reach(communicator, space, of_targets, places_of(own_), reach_)) {
    if (gap > space.reach(own_[site].radius)) continue;
    ranks.push_back(rank);
    offered.push_back(site);
    places.push_back(own_[site].place);
  }
  const Exchange offer(communicator, ranks);
  const PointIndex balls(space, std::move(centres));
  std::vector<char> wanted;
  for (const Point& place : offer.forward(places)) {
    wanted.push_back(balls.any({place, widest + reach_}) ? 1 : 0);
  }
  wanted = offer.reverse(wanted);

  for (std::size_t n = 0; n < wanted.size(); ++n) {
    if (wanted[n] == 0) continue;
    const bool stays = ranks[n] == communicator.rank();
    (stays ? sources_ : sent_).push_back(offered[n]);
    if (!stays) destinations_.push_back(ranks[n]);
  }
  exchange_ = Exchange(communicator, destinations_);
}

void Neighbourhood::gather(const std::vector<const double*>& own_rows, Index width) {
  std::vector<double> outgoing;
  outgoing.reserve(sent_.size() * width);
  for (const Index site : sent_)
    outgoing.insert(outgoing.end(), own_rows[site], own_rows[site] + width);
  received_ = exchange_.forward(outgoing, width);
  rows_.resize(sources_.size());
  std::ranges::transform(sources_, rows_.begin(), [&](Index source) {
    return source < 0 ? &received_[(-1 - source) * width] : own_rows[source];
  });
}

}  // namespace covey
