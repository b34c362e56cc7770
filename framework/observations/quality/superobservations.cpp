#include "framework/observations/quality/superobservations.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

using Cell = std::array<double, 3>;

/// A point within this share of a cell below an edge is on it, as 0.3 is with cells of 0.1.
constexpr double edge_tolerance = 1e-9;

/// Cells start at multiples of their size, and hold their lower edges.
class Lattice {
 public:
  Lattice(const ObservationFile& source, const ObservationTable& table)
      : sizes_(*source.settings.superobservation_cell),
        spherical_(source.spherical),
        has_y_(table.has_y),
        has_z_(table.has_z) {
    if (sizes_.size() == 1) sizes_.push_back(sizes_[0]);
  }

  bool holds(const ObservationRecord& record) const {
    return record.status == ObservationStatus::accepted && std::isfinite(record.value) &&
           std::isfinite(record.x) && (!has_y_ || std::isfinite(record.y)) &&
           (!has_z_ || std::isfinite(record.z)) && (!spherical_ || std::abs(record.y) <= 90);
  }

  /// On the sphere, the longitude in 0..360.
  double unwrapped(double x) const {
    return spherical_ ? x - 360 * std::floor((x + edge_tolerance * sizes_[0]) / 360) : x;
  }

  Cell cell(const ObservationRecord& record) const {
    Cell cell{number(unwrapped(record.x), 0), has_y_ ? number(record.y, 1) : 0, 0};
    if (spherical_) cell[1] = std::min(cell[1], std::ceil(90 / sizes_[1] - edge_tolerance) - 1);
    if (has_z_) cell[2] = sizes_.size() == 3 ? number(record.z, 2) : record.z;
    return cell;
  }

 private:
  double number(double coordinate, int axis) const {
    return std::floor(coordinate / sizes_[axis] + edge_tolerance);
  }

  std::vector<double> sizes_;
  bool spherical_;
  bool has_y_;
  bool has_z_;
};

int owner(const Cell& cell, int ranks) {
  std::size_t hash = 0;
  for (const double number : cell) hash = hash * 31 + std::hash<double>{}(number);
  return int(hash % ranks);
}

/// Moves `mean` towards `record`. Equal coordinates stay exact, so a grid's edge is never crossed.
/// Returns the record's share in the new mean.
double absorb(const ObservationRecord& record, const Lattice& lattice, ObservationRecord& mean) {
  const double joint = std::hypot(mean.error, record.error);
  const double gain = (mean.error / joint) * (mean.error / joint);
  mean.x += gain * (lattice.unwrapped(record.x) - lattice.unwrapped(mean.x));
  mean.y += gain * (record.y - mean.y);
  mean.z += gain * (record.z - mean.z);
  mean.value += gain * (record.value - mean.value);
  mean.error *= record.error / joint;
  return gain;
}

struct Merged {
  ObservationRecord record;
  bool kept;
};

}  // namespace

void merge_into_superobservations(const ObservationFile& source, const Communicator& ranks,
                                  ObservationTable& table) {
  const Lattice lattice(source, table);
  std::vector<int> owners;
  owners.reserve(table.records.size());
  for (const ObservationRecord& record : table.records) {
    owners.push_back(lattice.holds(record) ? owner(lattice.cell(record), ranks.size())
                                           : ranks.rank());
  }
  const Exchange exchange(ranks, owners);

  // They arrive in the file's order, so the means do not depend on the ranks.
  std::vector<Merged> merged;
  std::map<Cell, std::size_t> firsts;
  const auto width = std::size_t(table.members);
  std::vector<double> equivalents;
  if (width > 0) equivalents = exchange.forward(table.equivalents, table.members);
  for (const ObservationRecord& record : exchange.forward(table.records)) {
    bool kept = true;
    if (lattice.holds(record)) {
      const auto [first, is_new] = firsts.try_emplace(lattice.cell(record), merged.size());
      const double gain = is_new ? 0 : absorb(record, lattice, merged[first->second].record);
      for (std::size_t k = 0; k < width; ++k) {
        double& mean = equivalents[first->second * width + k];
        mean += gain * (equivalents[merged.size() * width + k] - mean);
      }
      kept = is_new;
    }
    merged.push_back({record, kept});
  }
  table.records.clear();
  table.equivalents.clear();
  if (width > 0) equivalents = exchange.reverse(equivalents, table.members);
  auto own = equivalents.begin();
  for (const auto& [record, kept] : exchange.reverse(merged)) {
    if (kept) {
      table.records.push_back(record);
      table.equivalents.insert(table.equivalents.end(), own, own + table.members);
    }
    own += table.members;
  }
}

}  // namespace covey
