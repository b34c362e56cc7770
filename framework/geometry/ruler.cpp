#include "framework/geometry/ruler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {

Ruler::Ruler(std::vector<double> coordinates, double period, double margin, const std::string& name)
    : marks_(std::move(coordinates)), period_(period), margin_(margin) {
  if (marks_.size() < 2) return;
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
  if (!std::isfinite(position)) return {};
  if (marks_.size() < 2) return Between{0, 0, 0};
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
