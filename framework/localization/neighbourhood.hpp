// Gathers the observations in reach of a rank's columns.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "framework/base/buffer.hpp"
#include "framework/geometry/point_index.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {

/// An observation that a local analysis uses. (set, id) is its place in the global order.
struct Site {
  Index set;
  Index id;
  Point place;
  /// The vertical coordinate, if `has_level`.
  double level;
  double radius;
  bool has_level;

  bool operator==(const Site&) const = default;
};

/// The observations within reach of some balls of this rank, from whichever ranks hold them. The
/// plan depends on the sites alone, and gathering rows with it touches neighbours only.
class Neighbourhood {
 public:
  /// Collective. `own` are this rank's observations, `targets` the balls that it analyses. A rank
  /// on its own that gives none keeps all sites.
  Neighbourhood(const Communicator& communicator, const Space& space, std::vector<Site> own,
                std::span<const Ball> targets);

  bool serves(const std::vector<Site>& own) const { return own == own_; }
  /// Collective. Takes a row of `width` values for each own site. Those rows must stay in place.
  void gather(const std::vector<const double*>& own_rows, Index width);

  Index size() const { return std::ssize(sources_); }
  /// In their global order.
  const Site& site(Index n) const { return site_from(sources_[n]); }
  const double* row(Index site) const { return rows_[site]; }
  /// The sites that may be in reach of some point of a ball, in their global order.
  void find(const Ball& ball, std::vector<Index>& found) const;
  /// The same in no order, and across a periodic edge perhaps twice, added to `found`.
  void collect(const Ball& ball, std::vector<Index>& found) const;
  /// The own sites that other ranks need, and for each of them that rank.
  const std::vector<Index>& exported() const { return sent_; }
  const std::vector<int>& importers() const { return destinations_; }

 private:
  /// The sites whose radii lie within a factor of √2, so that a few with a large radius do not
  /// widen the search for all.
  struct Class {
    double reach = 0;
    std::vector<Index> sites;
    std::unique_ptr<PointIndex> index;
  };

  void index_sites(const Space& space);
  const Site& site_from(Index source) const {
    return source < 0 ? imported_[-1 - source] : own_[source];
  }
  void plan_exchange(const Communicator& communicator, const Space& space,
                     std::span<const Ball> targets);

  std::vector<Site> own_;
  double reach_ = 0;
  Exchange exchange_;
  /// The own site of each item sent, by ascending destination.
  std::vector<Index> sent_;
  std::vector<int> destinations_;
  std::vector<Site> imported_;
  /// For each site: an own one, or −1 − n for the n-th imported.
  std::vector<Index> sources_;
  std::vector<Class> classes_;
  Buffer received_;
  std::vector<const double*> rows_;
};

}  // namespace covey
