#include "framework/observations/linear_operator.hpp"

#include <algorithm>
#include <limits>

namespace covey {
namespace {

struct Request {
  Index point;
  Index level;
};

/// What the owner knows of a term.
struct Reply {
  Index row;
  bool active;
  double x;
  double y;
};

}  // namespace

LinearOperator::LinearOperator(const Communicator& communicator, const Layout& layout,
                               const FieldRows& field, const Directory& directory,
                               const ObservationSet& set)
    : planned_{.observe = set.observe, .x = set.x, .y = set.y, .z = set.z} {
  const Grid& grid = layout.grid_of(field);
  const Stencils stencils = make_stencils(communicator, layout, field, set);
  const bool selects = std::holds_alternative<Selection>(set.observe);
  const Index size = std::ssize(set.values);

  std::vector<int> owners;
  std::vector<Request> requests;
  for (const Directory::Location& location : directory.locate(stencils.points)) {
    owners.push_back(location.rank < 0 ? communicator.rank() : int(location.rank));
    requests.push_back({location.rank < 0 ? -1 : location.point, stencils.levels[requests.size()]});
  }
  const Exchange ask(communicator, owners);
  std::vector<Reply> replies;
  for (const auto& [point, level] : ask.forward(requests)) {
    const Index row = field.first_row + level * grid.points() + point;
    const bool locate = point >= 0 && selects && grid.located;
    replies.push_back({row, point >= 0 && layout.active(row), locate ? grid.x_of(point) : 0,
                       locate ? grid.y_of(point) : 0});
  }
  replies = ask.reverse(replies);

  if (selects && grid.located && set.x.empty()) x_.resize(size), y_.resize(size);
  if (selects && !field.z.empty() && set.z.empty()) z_.resize(size);
  std::vector<int> holders;
  std::vector<Index> wanted_rows;
  for (Index o = 0; o < size; ++o) {
    const Range terms{stencils.starts[o], stencils.starts[o + 1]};
    double wet = 0;
    bool all_wet = true;
    for (Index t = terms.begin; t < terms.end; ++t) {
      wet += replies[t].active ? stencils.weights[t] : 0;
      all_wet = all_wet && replies[t].active;
    }
    status_.push_back(terms.size() == 0 ? ObservationStatus::off_grid
                      : wet < 0.5       ? ObservationStatus::masked
                                        : ObservationStatus::accepted);
    for (Index t = terms.begin; t < terms.end && wet >= 0.5; ++t) {
      if (!replies[t].active) continue;
      if (!x_.empty()) x_[o] = replies[t].x, y_[o] = replies[t].y;
      if (!z_.empty()) z_[o] = field.z[stencils.levels[t]];
      const bool here = owners[t] == communicator.rank();
      if (!here) holders.push_back(owners[t]), wanted_rows.push_back(replies[t].row);
      terms_.push_back({here ? replies[t].row : -std::ssize(holders),
                        all_wet ? stencils.weights[t] : stencils.weights[t] / wet});
    }
    starts_.push_back(std::ssize(terms_));
  }
  fetch_ = Exchange(communicator, holders);
  served_rows_ = fetch_.forward(wanted_rows);

  std::vector<std::pair<Index, Index>> by_row(size);
  for (Index o = 0; o < size; ++o) {
    by_row[o] = {starts_[o] == starts_[o + 1] ? 0 : terms_[starts_[o]].source, o};
  }
  std::ranges::stable_sort(by_row, {}, &std::pair<Index, Index>::first);
  for (const auto& [row, o] : by_row) order_.push_back(o);
}

bool LinearOperator::serves(const ObservationSet& set) const {
  return set.values.size() == status_.size() && set.x == planned_.x && set.y == planned_.y &&
         set.z == planned_.z &&
         std::visit(
             []<class Now, class Then>(const Now& now, const Then& then) {
               if constexpr (std::is_same_v<Now, Then> && requires { now.field; }) {
                 return now == then;
               } else {
                 return false;
               }
             },
             set.observe, planned_.observe);
}

void LinearOperator::describe(ObservedSet& observed) const {
  observed.status = status_;
  if (!x_.empty()) observed.set.x = x_, observed.set.y = y_;
  if (!z_.empty()) observed.set.z = z_;
}

std::vector<double> LinearOperator::fetch(const Ensemble& ensemble) const {
  const Index m = ensemble.members();
  std::vector<double> fetched(served_rows_.size() * m);
  for (Index n = 0; n < std::ssize(served_rows_); ++n) {
    for (Index k = 0; k < m; ++k) fetched[n * m + k] = ensemble.member(k)[served_rows_[n]];
  }
  return fetch_.reverse(fetched, m);
}

void LinearOperator::apply(const Ensemble& ensemble, std::span<const double> fetched, Index o,
                           double* row) const {
  const Index m = ensemble.members();
  if (starts_[o] == starts_[o + 1]) std::fill_n(row, m, std::numeric_limits<double>::quiet_NaN());
  for (Index t = starts_[o]; t < starts_[o + 1]; ++t) {
    const auto [source, weight] = terms_[t];
    const double* values = source < 0 ? &fetched[(-1 - source) * m] : ensemble.data() + source;
    const Index stride = source < 0 ? 1 : ensemble.stride();
    if (t == starts_[o]) {
      for (Index k = 0; k < m; ++k) row[k] = weight * values[k * stride];
    } else {
      for (Index k = 0; k < m; ++k) row[k] += weight * values[k * stride];
    }
  }
}

}  // namespace covey
