#include "framework/members/terms.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "framework/base/text.hpp"

namespace covey {
namespace {

/// As lev and ilev, s_rho and s_w, or bottom_top and bottom_top_stag; not as soil_layers_stag.
bool same_family(const std::string& one, const std::string& other) {
  const auto stem = [](const std::string& name) { return name.substr(0, name.find('_')); };
  return one.find(other) != std::string::npos || other.find(one) != std::string::npos ||
         stem(one) == stem(other);
}

}  // namespace

std::optional<Term> Term::fit(const ModelVariable& host, const NetcdfFile& file,
                              GridVariable variable) {
  if (!variable.numeric()) return std::nullopt;
  Term term(host, file, std::move(variable));
  const std::vector<NetcdfDimension>& dimensions = term.variable_.dimensions;
  std::vector<int> unmatched;
  for (int d = int(dimensions.size()) - 1; d >= 0; --d) {
    const int own = position_of(host.variable, dimensions[d].name);
    const auto axis = std::ranges::find(host.axes, own) - host.axes.begin();
    if (own >= 0 && axis < 3) term.axes_[axis] = d;
    // ROMS keeps two or three time levels in a restart.
    if (own < 0 && dimensions[d].size != 1 && !has_word("two three", dimensions[d].name))
      unmatched.push_back(d);
  }
  for (const int d : unmatched) {
    if (!term.match(d)) return std::nullopt;
  }
  return term;
}

bool Term::match(int dimension) {
  const NetcdfDimension& given = variable_.dimensions[dimension];
  const bool profile = variable_.dimensions.size() == 1;
  std::array order{0, 1, 2};
  std::ranges::sort(order, std::greater{}, [&](int axis) { return host_->axes[axis]; });
  for (const int axis : order) {
    if (host_->axes[axis] < 0 || spans(axis) || given.size == 0) continue;
    const NetcdfDimension& own = host_->variable.dimensions[host_->axes[axis]];
    const Index more = given.size - own.size;
    if (axis == 0 && own.name == "nEdges" && given.name == "nCells") {
      cells_on_edge_ = host_->find(*file_, "cellsOnEdge");
      if (!cells_on_edge_ || cells_on_edge_->dimensions.size() != 2 ||
          cells_on_edge_->dimensions[0].size != own.size || cells_on_edge_->size() != 2 * own.size)
        return false;
    } else if (axis == 2) {
      if (!(profile && more == 0) && !(std::abs(more) <= 1 && same_family(given.name, own.name)))
        continue;
    } else if (profile || std::abs(more) > 1 || host_->unstructured()) {
      continue;
    }
    axes_[axis] = dimension;
    staggered_[axis] = more != 0 || (axis == 0 && cells_on_edge_);
    return true;
  }
  return false;
}

std::vector<Term::Tap> Term::taps(int axis, Range cells) const {
  const Index size = variable_.dimensions[axes_[axis]].size;
  std::vector<Tap> found;
  if (axis == 0 && cells_on_edge_) {
    std::vector<double> pairs(2 * cells.size());
    cells_on_edge_->file(*file_).read(*cells_on_edge_, {{cells.begin, 0}, {cells.size(), 2}},
                                      pairs);
    const auto valid = [&](double cell) { return cell >= 1 && cell <= double(size); };
    for (std::size_t n = 0; n < pairs.size(); n += 2) {
      const double one = valid(pairs[n]) ? pairs[n] : pairs[n + 1];
      const double other = valid(pairs[n + 1]) ? pairs[n + 1] : one;
      found.push_back(valid(one) ? Tap{Index(one) - 1, Index(other) - 1, 0.5}
                                 : Tap{0, 0, std::nan("")});
    }
    return found;
  }
  for (Index i = cells.begin; i < cells.end; ++i) {
    const double position = double(i) + (size > host_->length(host_->axes[axis]) ? 0.5 : -0.5);
    const Index low = std::clamp<Index>(Index(position), 0, std::max<Index>(size - 2, 0));
    const double weight = position - double(low);
    // Beyond the first and the last level it extrapolates, so that no two levels have one z.
    found.push_back(
        {low, std::min(low + 1, size - 1), axis == 2 ? weight : std::clamp(weight, 0.0, 1.0)});
  }
  return found;
}

PartValues Term::interpolate(const PartValues& from, std::array<Index, 3> counts, int axis,
                             const std::vector<Tap>& taps) {
  PartValues to{.strides = {1, counts[0], counts[0] * counts[1]}};
  to.values.reserve(counts[0] * counts[1] * counts[2]);
  for (Index k = 0; k < counts[2]; ++k) {
    for (Index j = 0; j < counts[1]; ++j) {
      for (Index i = 0; i < counts[0]; ++i) {
        std::array cell{i, j, k};
        const Tap& tap = taps[std::exchange(cell[axis], 0)];
        const double* line = from.values.data() + cell[0] * from.strides[0] +
                             cell[1] * from.strides[1] + cell[2] * from.strides[2];
        double low = line[tap.low * from.strides[axis]];
        double high = line[tap.high * from.strides[axis]];
        if (axis < 2 && std::isnan(low)) low = high;  // beside land
        if (axis < 2 && std::isnan(high)) high = low;
        to.values.push_back(low + tap.weight * (high - low));
      }
    }
  }
  for (int other = 0; other < 3; ++other) {
    if (counts[other] == 1) to.strides[other] = 0;
  }
  return to;
}

PartValues Term::read(const Part& part, Index member) const {
  if (host_->face_axis < 0) return read_face(part, member, 0);
  const Index rows = host_->rows_of_face();
  PartValues whole{std::vector<double>(part.size()),
                   {1, part.x.size(), part.x.size() * part.y.size()}};
  for (Index row = part.y.begin, face = row / rows; row < part.y.end; row = ++face * rows) {
    const Range y{row - face * rows, std::min(rows, part.y.end - face * rows)};
    const PartValues one = read_face({part.x, y, part.z}, member, face);
    for (Index k = 0; k < part.z.size(); ++k) {
      double* to = &whole.values[k * whole.strides[2] + (row - part.y.begin) * whole.strides[1]];
      for (Index n = 0; n < y.size() * part.x.size(); ++n)
        to[n] = one.at(n % part.x.size(), n / part.x.size(), k);
    }
  }
  return whole;
}

PartValues Term::read_face(const Part& part, Index member, Index face) const {
  const std::array cells{part.x, part.y, part.z};
  std::array<std::vector<Tap>, 3> weights;
  std::array<Index, 3> counts{1, 1, 1};
  PartValues result;
  Slab slab = Slab::whole(variable_);
  Index stride = 1;
  for (int d = int(slab.count.size()) - 1; d >= 0; --d) {
    const int axis = int(std::ranges::find(axes_, d) - axes_.begin());
    if (axis == 3) {
      const int own = position_of(host_->variable, variable_.dimensions[d].name);
      if (own >= 0) slab.start[d] = own == host_->member_axis ? member : host_->start[own];
      if (own >= 0 && own == host_->face_axis) slab.start[d] = face;
      slab.count[d] = 1;
      continue;
    }
    Range needed = cells[axis];
    if (staggered_[axis]) {
      weights[axis] = taps(axis, needed);
      needed = {slab.count[d], 0};
      for (const Tap& tap : weights[axis]) {
        needed = {std::min({needed.begin, tap.low, tap.high}),
                  std::max({needed.end, tap.low + 1, tap.high + 1})};
      }
      for (Tap& tap : weights[axis]) tap.low -= needed.begin, tap.high -= needed.begin;
    }
    slab.start[d] = needed.begin;
    slab.count[d] = counts[axis] = needed.size();
    result.strides[axis] = stride;
    stride *= needed.size();
  }
  const NetcdfFile& source = variable_.file(*file_);
  result.values.resize(stride);
  source.read(variable_, slab, result.values);
  const Packing packing(source, variable_);
  for (double& value : result.values) {
    // Models mark land with such numbers, and do not always say so.
    value = packing.missing(value) || std::abs(value) > 1e19 ? NAN : packing.decode(value);
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (!staggered_[axis]) continue;
    counts[axis] = cells[axis].size();
    result = interpolate(result, counts, axis, weights[axis]);
  }
  return result;
}

}  // namespace covey
