// The operators that are weighted sums of one field: Selection and Interpolation.
#include <algorithm>
#include <limits>

#include "framework/observations/operators/operator.hpp"
#include "framework/observations/operators/stencils.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

struct Request {
  Index point;
  Index level;
};

/// What the owner knows of a term.
struct Reply {
  /// −1 if the value is masked, or no rank has it.
  Index row;
  double x;
  double y;
};

/// The plan that applies a Selection or an Interpolation to the state blocks. A stencil may span
/// ranks, and is summed in its own order wherever its values lie. Masked values are left out and
/// the other weights scaled up, unless more than half the weight is masked.
class LinearOperator : public Operator {
 public:
  /// Collective.
  LinearOperator(const Communicator& communicator, const Layout& layout, const FieldRows& field,
                 const Directory& directory, const Observations& set);

  bool serves(const Observations& set) const override;
  void describe(ObservedSet& observed) const override;
  Buffer fetch(const Ensemble& ensemble) const override;
  void apply(const Ensemble& ensemble, const Buffer& fetched, Index o, double* row) const override;
  bool mark_rows(std::vector<bool>& marks) const override;
  Index in_order(Index n) const override { return order_[n]; }

 private:
  struct Term {
    /// A row of this rank's block, or −1 − n for the n-th fetched row.
    Index source;
    double weight;
  };
  /// A term whose value lies on another rank.
  struct Foreign {
    int rank;
    Index row;
    Index term;
  };

  /// Collective. Makes `fetch_` for these terms, and points them to what it brings.
  void plan_fetch(const Communicator& communicator, std::vector<Foreign> foreign);

  /// The operator and the coordinates that the plan was made for.
  ObservationSet planned_;
  std::optional<Vertical> meaning_;
  std::vector<double> x_, y_, z_;
  std::vector<ObservationStatus> status_;
  std::vector<Index> starts_{0};
  std::vector<Term> terms_;
  std::vector<Index> order_;
  Exchange fetch_;
  std::vector<Index> served_rows_;
};

LinearOperator::LinearOperator(const Communicator& communicator, const Layout& layout,
                               const FieldRows& field, const Directory& directory,
                               const Observations& set)
    : planned_{.observe = set.observe, .x = set.x, .y = set.y, .z = set.z, .surface = set.surface},
      meaning_(set.vertical.meaning) {
  const Grid& grid = layout.grid_of(field);
  const Stencils stencils = make_stencils(communicator, layout, field, set);
  const bool selects = std::holds_alternative<Selection>(set.observe);
  const Index size = std::ssize(set.values);

  const auto answer = [&](const Request& request) {
    const auto [point, level] = request;
    const Index row = field.column(point).row(level);
    const bool locate = selects && grid.located;
    return Reply{layout.active(row) ? row : -1, locate ? grid.x_of(point) : 0,
                 locate ? grid.y_of(point) : 0};
  };
  const std::vector<Directory::Location> locations = directory.locate(stencils.points);
  const auto is_foreign = [&](Index t) {
    return locations[t].rank >= 0 && locations[t].rank != communicator.rank();
  };
  std::vector<int> owners;
  std::vector<Request> requests;
  for (Index t = 0; t < std::ssize(locations); ++t) {
    if (!is_foreign(t)) continue;
    owners.push_back(int(locations[t].rank));
    requests.push_back({locations[t].point, stencils.levels[t]});
  }
  const Exchange ask(communicator, owners);
  std::vector<Reply> heard(ask.received());
  std::ranges::transform(ask.forward(requests), heard.begin(), answer);
  heard = ask.reverse(heard);

  if (selects && grid.located && set.x.empty()) x_.resize(size), y_.resize(size);
  if (selects && !field.vertical.levels.empty() && set.z.empty()) z_.resize(size);
  terms_.reserve(locations.size());
  starts_.reserve(size + 1);
  std::vector<Foreign> foreign;
  foreign.reserve(heard.size());
  std::vector<Reply> replies;
  auto next = heard.begin();
  for (Index o = 0; o < size; ++o) {
    const Range terms{stencils.starts[o], stencils.starts[o + 1]};
    double wet = 0;
    bool all_wet = true;
    replies.clear();
    for (Index t = terms.begin; t < terms.end; ++t) {
      replies.push_back(is_foreign(t)           ? *next++
                        : locations[t].rank < 0 ? Reply{-1}
                                                : answer({locations[t].point, stencils.levels[t]}));
      wet += replies.back().row >= 0 ? stencils.weights[t] : 0;
      all_wet = all_wet && replies.back().row >= 0;
    }
    status_.push_back(terms.size() == 0 ? ObservationStatus::off_grid
                      : wet < 0.5       ? ObservationStatus::masked
                                        : ObservationStatus::accepted);
    for (Index t = terms.begin; t < terms.end && wet >= 0.5; ++t) {
      const Reply& reply = replies[t - terms.begin];
      if (reply.row < 0) continue;
      if (!x_.empty()) x_[o] = reply.x, y_[o] = reply.y;
      if (!z_.empty()) z_[o] = field.vertical.levels[stencils.levels[t]];
      if (is_foreign(t)) foreign.push_back({int(locations[t].rank), reply.row, std::ssize(terms_)});
      terms_.push_back({reply.row, all_wet ? stencils.weights[t] : stencils.weights[t] / wet});
    }
    starts_.push_back(std::ssize(terms_));
  }
  plan_fetch(communicator, std::move(foreign));

  std::vector<std::pair<Index, Index>> by_row(size);
  for (Index o = 0; o < size; ++o) {
    by_row[o] = {starts_[o] == starts_[o + 1] ? 0 : terms_[starts_[o]].source, o};
  }
  std::ranges::stable_sort(by_row, {}, &std::pair<Index, Index>::first);
  order_.resize(size);
  std::ranges::transform(by_row, order_.begin(), &std::pair<Index, Index>::second);
}

// In the order of the holders' memory, and each row once.
void LinearOperator::plan_fetch(const Communicator& communicator, std::vector<Foreign> foreign) {
  std::ranges::stable_sort(foreign, {}, [](const Foreign& f) { return std::pair(f.rank, f.row); });
  std::vector<int> holders;
  std::vector<Index> rows;
  for (const auto& [rank, row, term] : foreign) {
    if (rows.empty() || rank != holders.back() || row != rows.back()) {
      holders.push_back(rank);
      rows.push_back(row);
    }
    terms_[term].source = -std::ssize(rows);
  }
  fetch_ = Exchange(communicator, holders);
  served_rows_ = fetch_.forward(rows);
}

bool LinearOperator::serves(const Observations& set) const {
  return set.values.size() == status_.size() && set.x == planned_.x && set.y == planned_.y &&
         set.z == planned_.z && set.surface == planned_.surface && set.recipe == OperatorRecipe{} &&
         set.vertical.meaning == meaning_ &&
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

Buffer LinearOperator::fetch(const Ensemble& ensemble) const {
  const Index m = ensemble.members();
  Buffer served;
  Buffer fetched;
  served.reserve(std::ssize(served_rows_) * m);
  fetched.reserve(fetch_.sent() * m);
  for (Index n = 0; n < std::ssize(served_rows_); ++n) {
    for (Index k = 0; k < m; ++k) served.data()[n * m + k] = ensemble.member(k)[served_rows_[n]];
  }
  fetch_.reverse(served.data(), fetched.data(), m * Index(sizeof(double)));
  return fetched;
}

void LinearOperator::apply(const Ensemble& ensemble, const Buffer& fetched, Index o,
                           double* row) const {
  const Index m = ensemble.members();
  if (starts_[o] == starts_[o + 1]) std::fill_n(row, m, std::numeric_limits<double>::quiet_NaN());
  for (Index t = starts_[o]; t < starts_[o + 1]; ++t) {
    const auto [source, weight] = terms_[t];
    const double* values =
        source < 0 ? fetched.data() + (-1 - source) * m : ensemble.data() + source;
    const Index stride = source < 0 ? 1 : ensemble.stride();
    if (t == starts_[o]) {
      for (Index k = 0; k < m; ++k) row[k] = weight * values[k * stride];
    } else {
      for (Index k = 0; k < m; ++k) row[k] += weight * values[k * stride];
    }
  }
}

bool LinearOperator::mark_rows(std::vector<bool>& marks) const {
  for (const Index row : served_rows_) marks[row] = true;
  for (const Term& term : terms_) {
    if (term.source >= 0) marks[term.source] = true;
  }
  return true;
}

std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  const FieldRows& field = context.layout.field(observed.set.field());
  return std::make_unique<LinearOperator>(context.groups.filter(), context.layout, field,
                                          context.directory(field), observed.set);
}

}  // namespace

OperatorKind linear_operator() { return {make}; }

}  // namespace covey
