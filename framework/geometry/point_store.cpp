#include "framework/geometry/point_store.hpp"

#include "framework/parallel/exchange.hpp"

namespace covey {

PointStore::PointStore(const Communicator& ranks, Index size, const std::vector<MeshPoint>& given)
    : ranks_(ranks),
      size_(size),
      kept_(share(size, ranks.size(), ranks.rank())),
      points_(kept_.size()) {
  std::vector<int> keepers(given.size());
  for (std::size_t n = 0; n < given.size(); ++n) {
    keepers[n] = share_owner(size, ranks.size(), given[n].index);
  }
  for (const MeshPoint& point : Exchange(ranks, keepers).forward(given)) {
    points_[point.index - kept_.begin] = point;
  }
}

std::vector<MeshPoint> PointStore::fetch(const std::vector<Index>& points) const {
  std::vector<int> keepers(points.size());
  for (std::size_t n = 0; n < points.size(); ++n) {
    keepers[n] = share_owner(size_, ranks_.size(), points[n]);
  }
  const Exchange exchange(ranks_, keepers);
  std::vector<MeshPoint> answers;
  answers.reserve(exchange.received());
  for (const Index point : exchange.forward(points))
    answers.push_back(points_[point - kept_.begin]);
  return exchange.reverse(answers);
}

}  // namespace covey
