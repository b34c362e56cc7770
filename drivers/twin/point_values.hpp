// The points of a bundled model, and keys with one value for all of them or one for each.
#pragma once

#include <string>
#include <vector>

#include "covey/config.hpp"
#include "framework/geometry/grid.hpp"

namespace covey {

/// The global index at which this rank's piece of the model starts.
inline Index first_point(const Grid& grid) {
  return grid.blocks[0].x.first + grid.nx * grid.blocks[0].y.first;
}

/// A key that holds one number, or one for each point of the model.
class PointValues {
 public:
  PointValues(const Config& config, const std::string& key) : values_(config.numbers(key)) {
    if (values_.size() != 1 && std::ssize(values_) != config.integer("model.size")) {
      config.reject(key, "expected one value, or one for each of the model's points");
    }
  }
  double operator[](Index point) const { return values_[values_.size() == 1 ? 0 : point]; }

 private:
  std::vector<double> values_;
};

}  // namespace covey
