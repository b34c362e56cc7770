#include "framework/geometry/ruler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

/// Points that no rank holds, such as land that a model leaves out, come as −∞. They get even
/// steps between the others, and beyond them the nearest step.
void fill_gaps(std::vector<double>& marks, double period) {
  std::vector<Index> known;
  for (Index i = 0; i < std::ssize(marks); ++i) {
    if (!std::isinf(marks[i])) known.push_back(i);
  }
  if (known.size() < 2 || known.size() == marks.size()) return;
  double step = 0;
  for (std::size_t k = 1; k < known.size(); ++k) {
    const Index from = known[k - 1];
    const Index to = known[k];
    double length = marks[to] - marks[from];
    if (period > 0) length -= period * std::round((length - step * double(to - from)) / period);
    step = length / double(to - from);
    const Index end = k + 1 == known.size() ? std::ssize(marks) : to;
    for (Index i = k == 1 ? 0 : from; i < end; ++i) {
      if (i != from && i != to) marks[i] = marks[from] + step * double(i - from);
    }
  }
}

}  // namespace

Ruler::Ruler(std::vector<double> coordinates, double period, double margin, const std::string& name)
    : marks_(std::move(coordinates)), period_(period), margin_(margin) {
  if (marks_.size() < 2) return;
  fill_gaps(marks_, period);
  for (std::size_t i = 1; period > 0 && marks_.size() > 2 && i < marks_.size(); ++i) {
    marks_[i] -= period * std::round((marks_[i] - marks_[i - 1]) / period);  // 350, 0, 10
  }
  sign_ = marks_[1] < marks_[0] ? -1 : 1;
  for (double& mark : marks_) mark *= sign_;
  double widest = 0;
  for (std::size_t i = 1; i < marks_.size(); ++i) {
    const double spacing = marks_[i] - marks_[i - 1];
    if (!(spacing > 0) || !std::isfinite(spacing)) {
      throw InputError(
          fmt::format("{}: expected coordinates that ascend or descend, but point {} "
                      "does not",
                      name, i));
    }
    widest = std::max(widest, spacing);
  }
  closed_ = period > 0 && marks_.front() + period - marks_.back() < 1.5 * widest;
}

std::optional<Ruler::Between> Ruler::locate(double position) const {
  if (marks_.size() < 2) return Between{0, 0, 0};
  if (!std::isfinite(position)) return {};
  const Index last = std::ssize(marks_) - 1;
  const double start = marks_[0] - (closed_ ? 0 : margin_ * (marks_[1] - marks_[0]));
  position *= sign_;
  if (period_ > 0) position -= period_ * std::floor((position - start) / period_);
  if (closed_ && position > marks_[last]) {
    return Between{last, 0, (position - marks_[last]) / (marks_[0] + period_ - marks_[last])};
  }
  const Index high =
      std::clamp<Index>(std::ranges::upper_bound(marks_, position) - marks_.begin(), 1, last);
  const double fraction = (position - marks_[high - 1]) / (marks_[high] - marks_[high - 1]);
  if (fraction < -margin_ || fraction > 1 + margin_) return {};
  return Between{high - 1, high, std::clamp(fraction, 0.0, 1.0)};
}

}  // namespace covey
