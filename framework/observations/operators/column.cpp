#include "framework/observations/operators/column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace covey {
namespace {

using Measure = Vertical::Measure;
using Take = ColumnRule::Take;

constexpr double none = std::numeric_limits<double>::quiet_NaN();

}  // namespace

ColumnRule rule_for(const FieldRows& field, const Observations& set, Take take) {
  const auto require = [&](bool holds, std::string_view reason) {
    if (holds) return;
    throw InputError(
        fmt::format("observations {}: cannot observe {}: {}", set.name, field.name, reason));
  };
  ColumnRule rule{take, &field, &field.vertical, 1, false, set.recipe};
  if (take == Take::at_z && (field.levels == 1 || set.recipe.level != 0)) {
    require(field.levels == 1 || std::abs(set.recipe.level) <= field.levels,
            fmt::format("it has {} levels", field.levels));
    if (field.levels == 1) rule.recipe.level = 1;
    rule.take = Take::at_index;
    return rule;
  }
  require(set.recipe.weights.empty() || std::ssize(set.recipe.weights) == field.levels,
          fmt::format("expected one weight for each of its {} levels", field.levels));
  if (take == Take::level_sum) return rule;
  const Vertical meaning = set.vertical.meaning.value_or(field.vertical.meaning);
  if (take == Take::at_z && set.surface) {
    require(!field.vertical.absent() && field.vertical.meaning.towards_surface(),
            "its levels do not say which is at the surface; give them the kind depth, height or "
            "pressure, or in a file's table set `level` to 1 for the first or -1 for the last");
    rule.take = Take::at_surface;
    return rule;
  }
  require(take != Take::at_z || set.values.empty() || !set.z.empty(),
          "it has levels, and the observations have no z; in a file, columns.z names it, and "
          "`surface` or `level` can stand for it");
  if (take == Take::at_z && meaning == level_numbers()) {
    rule.take = Take::at_index;
    return rule;
  }
  require(!field.vertical.absent(), "its levels have no coordinates");
  if (const VerticalCoordinate* same = field.vertical.measuring(meaning)) rule.coordinate = same;
  try {
    rule.z_factor = vertical_factor(meaning, rule.coordinate->meaning);
  } catch (const InputError& error) {
    require(false, error.what());
  }
  const Measure kind = rule.coordinate->meaning.measure();
  require(!set.recipe.log_pressure || kind == Measure::pressure || kind == Measure::unknown,
          "vertical_interpolation = \"log-pressure\" needs z to be a pressure");
  for (double& end : rule.recipe.layer) end *= rule.z_factor;
  std::ranges::sort(rule.recipe.layer);
  return rule;
}

/// One member's column.
class ColumnReader::Column {
 public:
  Column(const ColumnReader& reader, std::span<const double> member, Index point)
      : reader_(reader), member_(member), point_(point) {}

  Index levels() const { return reader_.rule_.field->levels; }
  /// NaN for a level that this column does not have.
  double z(Index level) const {
    if (reader_.z_field_ == nullptr) return reader_.rule_.coordinate->levels[level];
    return active(level) ? member_[reader_.z_field_->column(point_).row(level)] : none;
  }
  double value(Index level) const {
    if (!active(level)) return none;
    if (reader_.value_field_ == nullptr) return reader_.rule_.field->vertical.levels[level];
    return member_[reader_.value_field_->column(point_).row(level)];
  }
  /// The nearest level beyond `level`, by steps of 1 or −1, that has a z; or −1.
  Index next(Index level, Index step) const {
    for (level += step; level >= 0 && level < levels(); level += step) {
      if (!std::isnan(z(level))) return level;
    }
    return -1;
  }
  Index first() const { return next(-1, 1); }
  Index last() const { return next(levels(), -1); }
  /// As in the horizontal, a masked neighbour is left out unless it has more than half the weight.
  double value(const Between& at) const {
    if (at.low < 0) return none;
    const double low = value(at.low);
    const double high = at.fraction == 0 ? low : value(at.high);
    if (std::isnan(low)) return at.fraction >= 0.5 ? high : none;
    if (std::isnan(high)) return at.fraction <= 0.5 ? low : none;
    return low + at.fraction * (high - low);
  }

 private:
  bool active(Index level) const {
    return reader_.layout_.active(reader_.rule_.field->column(point_).row(level));
  }

  const ColumnReader& reader_;
  std::span<const double> member_;
  Index point_;
};

ColumnReader::ColumnReader(const Layout& layout, ColumnRule rule)
    : layout_(layout), rule_(std::move(rule)), value_field_(rule_.field) {
  const auto field_of = [&](const VerticalCoordinate& coordinate) {
    return coordinate.varies() ? &layout.field(coordinate.field) : nullptr;
  };
  z_field_ = field_of(*rule_.coordinate);
  if (rule_.gives_z) value_field_ = field_of(rule_.field->vertical);
  const Vertical& meaning = rule_.coordinate->meaning;
  towards_surface_ = meaning.towards_surface().value_or(0);
  direction_ = meaning.measure() == Measure::length ? meaning.direction() : 0;
}

bool ColumnReader::wet(Index point) const {
  for (Index level = 0; level < rule_.field->levels; ++level) {
    if (layout_.active(rule_.field->column(point).row(level))) return true;
  }
  return false;
}

std::optional<double> ColumnReader::fraction(double z, double low, double high) const {
  if (!(low <= z && z < high) && !(low >= z && z > high)) return std::nullopt;
  if (rule_.recipe.log_pressure && low > 0 && high > 0)
    return std::log(z / low) / std::log(high / low);
  return (z - low) / (high - low);
}

ColumnReader::Between ColumnReader::locate(const Column& column, double z,
                                           const Between& last) const {
  if (last.low >= 0 && last.high == last.low + 1) {
    if (const auto part = fraction(z, column.z(last.low), column.z(last.high)))
      return {last.low, last.high, *part};
  }
  for (Index low = column.first(), high = 0; low >= 0; low = high) {
    high = column.next(low, 1);
    if (high < 0) break;
    if (const auto part = fraction(z, column.z(low), column.z(high))) return {low, high, *part};
  }
  return locate_beyond(column, z);
}

// A column reaches half a spacing beyond its ends, up to the sea's surface, and to the bottom of
// its last layer.
ColumnReader::Between ColumnReader::locate_beyond(const Column& column, double z) const {
  const Index first = column.first();
  const Index last = column.last();
  if (first < 0) return {};
  const bool at_first = std::abs(z - column.z(first)) <= std::abs(z - column.z(last));
  const Index end = at_first ? first : last;
  const Between there{end, end, 0};
  if (rule_.coordinate->layered) {
    double bottom = 0;
    for (Index level = first; level >= 0; level = column.next(level, 1))
      bottom = 2 * column.z(level) - bottom;
    return z >= 0 && z <= bottom ? there : Between{};
  }
  const double height = direction_ * z;
  if (direction_ != 0 && height <= 0 && height >= direction_ * column.z(end)) return there;
  const Index inner = first == last ? end : column.next(end, at_first ? 1 : -1);
  const auto apart = [&](double other) {
    return std::abs(rule_.recipe.log_pressure && column.z(end) > 0 ? std::log(other / column.z(end))
                                                                   : other - column.z(end));
  };
  return apart(z) <= apart(column.z(inner)) / 2 ? there : Between{};
}

ColumnReader::Between ColumnReader::locate_index(double index) const {
  const Index levels = rule_.field->levels;
  if (const Index level = rule_.recipe.level; level != 0)
    index = double(level > 0 ? level - 1 : levels + level);
  if (!(index >= -0.5 && index <= double(levels) - 0.5)) return {};
  index = std::clamp(index, 0.0, double(levels - 1));
  const auto low = Index(index);
  return {low, std::min(low + 1, levels - 1), index - double(low)};
}

ColumnReader::Between ColumnReader::locate_surface(const Column& column) const {
  const Index first = column.first();
  const Index last = column.last();
  if (first < 0) return {};
  const Index level =
      first_at_surface(towards_surface_, column.z(first), column.z(last)) ? first : last;
  return {level, level, 0};
}

// A level stands for the cell between the midpoints to its neighbours. The first and the last reach
// as far outwards as inwards, except that the sea ends at z = 0 where the levels do not move.
double ColumnReader::over_layer(const Column& column) const {
  const std::vector<double>& layer = rule_.recipe.layer;
  const std::vector<double>& weights = rule_.recipe.weights;
  double sum = 0;
  double weight_sum = 0;
  double covered = 0;
  double edge = 0;
  for (Index level = column.first(), before = -1; level >= 0;) {
    const Index after = column.next(level, 1);
    const double z = column.z(level);
    double from = before < 0 ? none : (column.z(before) + z) / 2;
    double to = after < 0 ? none : (z + column.z(after)) / 2;
    if (rule_.coordinate->layered) {
      from = edge;
      to = edge = 2 * z - edge;
    } else if (before < 0 || after < 0) {
      const double inner = before < 0 ? to : from;
      const double outer = 2 * z - inner;
      const bool top = direction_ * z <= 0 && direction_ * z > direction_ * inner;
      const bool to_zero = top && (z_field_ == nullptr || direction_ * outer < 0);
      (before < 0 ? from : to) = to_zero ? 0 : outer;
    }
    if (from > to) std::swap(from, to);
    if (!layer.empty()) from = std::max(from, layer[0]), to = std::min(to, layer[1]);
    if (const double value = to > from ? column.value(level) : none; !std::isnan(value)) {
      const double weight = (to - from) * (weights.empty() ? 1 : weights[level]);
      sum += weight * value;
      weight_sum += weight;
      covered += to - from;
    }
    before = std::exchange(level, after);
  }
  if (covered == 0 || (!layer.empty() && covered < 0.99 * (layer[1] - layer[0]))) return none;
  return rule_.take == Take::layer_mean ? sum / weight_sum : sum / std::abs(rule_.z_factor);
}

double ColumnReader::sum_levels(const Column& column) const {
  double sum = 0;
  for (Index level = 0; level < column.levels(); ++level) {
    const double weight = rule_.recipe.weights[level];
    if (weight != 0) sum += weight * column.value(level);
  }
  return sum;
}

void ColumnReader::mark_rows(Index point, double z, std::vector<bool>& marks) const {
  const Take take = rule_.take;
  Range levels{0, rule_.field->levels};
  if (z_field_ == nullptr && take <= Take::at_surface) {
    const Column column(*this, {}, point);
    const Between at = take == Take::at_z       ? locate(column, rule_.z_factor * z, {})
                       : take == Take::at_index ? locate_index(z)
                                                : locate_surface(column);
    levels = {std::max<Index>(at.low, 0), at.high + 1};
  }
  for (const FieldRows* field : {z_field_, value_field_}) {
    for (Index level = levels.begin; field != nullptr && level < levels.end; ++level)
      marks[field->column(point).row(level)] = true;
  }
}

void ColumnReader::read(const Ensemble& ensemble, Index point, double z, double* values) const {
  const Take take = rule_.take;
  Between at = take == Take::at_index ? locate_index(z) : Between{};
  for (Index k = 0; k < ensemble.members(); ++k) {
    const Column column(*this, ensemble.member(k), point);
    if (k == 0 || z_field_ != nullptr) {
      if (take == Take::at_z) at = locate(column, rule_.z_factor * z, at);
      if (take == Take::at_surface) at = locate_surface(column);
    }
    values[k] = take == Take::level_sum   ? sum_levels(column)
                : take > Take::at_surface ? over_layer(column)
                                          : column.value(at);
  }
}

}  // namespace covey
