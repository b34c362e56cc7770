// A key with one value for all points, or one for each.
#pragma once

#include <string>
#include <vector>

#include "covey/config.hpp"

namespace covey {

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
