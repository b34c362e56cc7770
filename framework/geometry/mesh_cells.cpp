#include "framework/geometry/mesh_cells.hpp"

#include <algorithm>
#include <numeric>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

/// Of a cell with more, as at the pole of a latitude-longitude mesh, only the nearest are tried.
constexpr std::size_t most_corners = 24;

struct Request {
  Index cell;
  std::array<double, 2> position;
};

CellSearch::Choice try_cell(const Space& space, const Request& request,
                            std::span<const MeshPoint> corners) {
  CellSearch search(space, request.position[0], request.position[1]);
  std::vector<MeshPoint> tried(corners.begin(), corners.end());
  if (tried.size() > most_corners) {
    std::ranges::sort(tried, {}, [&](const MeshPoint& corner) {
      return std::pair(straight_length(space, search.centre(), corner.place), corner.index);
    });
    tried.resize(most_corners);
  }
  search.try_triangles(tried);
  return search.best();
}

}  // namespace

MeshCells::MeshCells(const Communicator& ranks, const Space& space, const PointStore& points,
                     std::vector<CellCorner> given)
    : ranks_(ranks), space_(space) {
  for (const CellCorner& corner : given) cells_ = std::max(cells_, corner.cell + 1);
  cells_ = ranks.reduced(cells_, Reduction::maximum);
  kept_ = share(cells_, ranks.size(), ranks.rank());
  std::vector<int> keepers(given.size());
  for (std::size_t n = 0; n < given.size(); ++n) keepers[n] = keeper(given[n].cell);
  given = Exchange(ranks, keepers).forward(given);
  std::sort(given.begin(), given.end());
  given.erase(std::unique(given.begin(), given.end()), given.end());

  starts_.assign(kept_.size() + 1, 0);
  std::vector<Index> wanted;
  wanted.reserve(given.size());
  for (const CellCorner& corner : given) {
    ++starts_[corner.cell - kept_.begin + 1];
    wanted.push_back(corner.point);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  corners_ = points.fetch(wanted);
  nearest_.emplace(ranks, space, centres());
}

std::span<const MeshPoint> MeshCells::corners_of(Index cell) const {
  const Index n = cell - kept_.begin;
  return std::span(corners_).subspan(starts_[n], starts_[n + 1] - starts_[n]);
}

std::vector<MeshPoint> MeshCells::centres() const {
  std::vector<MeshPoint> all;
  for (Index cell = kept_.begin; cell < kept_.end; ++cell) {
    const std::span<const MeshPoint> corners = corners_of(cell);
    if (corners.size() < 3) continue;
    Point centre = corners[0].place;
    for (const MeshPoint& corner : corners) {
      const Point way = displacement(space_, corners[0].place, corner.place);
      for (int axis = 0; axis < 3; ++axis) centre[axis] += way[axis] / double(corners.size());
    }
    // A centre across a periodic edge comes back in.
    const bool flat = space_.metric().sphere_radius == 0;
    all.push_back({cell, flat ? space_.embed(centre[0], centre[1]) : centre});
  }
  return all;
}

void MeshCells::search(std::vector<CellSearch>& searches) const {
  // Only beside a far smaller or a very thin cell is the centre of a position's own not among the
  // first few.
  for (const Index count : {6, 64}) {
    std::vector<CellSearch*> open;
    for (CellSearch& one : searches) {
      if (one.best().outside) open.push_back(&one);
    }
    try_nearest(open, count);
  }
}

void MeshCells::try_nearest(std::span<CellSearch* const> searches, Index count) const {
  std::vector<Point> places;
  places.reserve(searches.size());
  for (const CellSearch* one : searches) places.push_back(one->centre());
  const std::vector<MeshPoint> cells = nearest_->find(places, count);
  std::vector<Request> requests;
  std::vector<CellSearch*> askers;
  std::vector<int> keepers;
  for (Index n = 0; n < std::ssize(cells); ++n) {
    if (cells[n].index < 0) continue;
    askers.push_back(searches[n / count]);
    requests.push_back({cells[n].index, askers.back()->position()});
    keepers.push_back(keeper(cells[n].index));
  }
  const Exchange exchange(ranks_, keepers);
  std::vector<CellSearch::Choice> answers;
  answers.reserve(exchange.received());
  for (const Request& request : exchange.forward(requests)) {
    answers.push_back(try_cell(space_, request, corners_of(request.cell)));
  }
  answers = exchange.reverse(answers);
  for (std::size_t n = 0; n < askers.size(); ++n) askers[n]->adopt(answers[n]);
}

}  // namespace covey
