#include "framework/observations/readers/netcdf_samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "framework/base/text.hpp"
#include "framework/netcdf/packing.hpp"

namespace covey {
namespace {

constexpr double most_elements = 1e11;
/// Of a contiguous ragged array. Every rank holds their lengths.
constexpr double most_rows = 1e8;

}  // namespace

NetcdfSamples::NetcdfSamples(const NetcdfFile& file, const std::vector<NetcdfVariable>& variables,
                             NetcdfVariable observed, const std::vector<std::string>& parallel)
    : file_(file), observed_(std::move(observed)) {
  require_at_most(most_elements, observed_);
  for (const NetcdfDimension& dimension : observed_.dimensions) known_.insert(dimension.name);
  while (find_link(variables)) known_.insert(links_.back().instances);
  if (parallel.empty()) return;
  const auto leader = std::ranges::find(observed_.dimensions, parallel[0], &NetcdfDimension::name);
  if (leader == observed_.dimensions.end()) return;
  for (const NetcdfVariable& variable : variables) {
    for (const NetcdfDimension& dimension : variable.dimensions) {
      const bool follows =
          dimension.size == leader->size && std::ranges::count(parallel, dimension.name) > 0;
      if (follows && known_.insert(dimension.name).second) leaders_[dimension.name] = leader->name;
    }
  }
}

void NetcdfSamples::require_at_most(double most, const NetcdfVariable& variable) const {
  double size = 1;
  for (const NetcdfDimension& dimension : variable.dimensions) size *= double(dimension.size);
  if (size <= most) return;
  file_.fail(
      fmt::format("{} has {:.0f} elements; expected at most {:.0f}", variable.name, size, most));
}

bool NetcdfSamples::has_text_dimension(const NetcdfVariable& variable) const {
  return variable.storage == Storage::character && !variable.dimensions.empty() &&
         !known_.contains(variable.dimensions.back().name);
}

std::vector<NetcdfDimension> NetcdfSamples::foreign_dimensions(
    const NetcdfVariable& variable) const {
  std::vector<NetcdfDimension> foreign = variable.dimensions;
  if (has_text_dimension(variable)) foreign.pop_back();
  std::erase_if(foreign, [&](const NetcdfDimension& dimension) {
    return dimension.size == 1 || known_.contains(dimension.name);
  });
  return foreign;
}

/// Adds a link from a known dimension to a new one, if there is any.
bool NetcdfSamples::find_link(const std::vector<NetcdfVariable>& variables) {
  for (const NetcdfVariable& variable : variables) {
    if (variable.dimensions.size() != 1 || !variable.numeric()) continue;
    const std::string& own = variable.dimensions[0].name;
    const std::string samples = file_.text_attribute(variable, "sample_dimension");
    const std::string instances = file_.text_attribute(variable, "instance_dimension");
    if (known_.contains(samples) && !known_.contains(own)) {
      links_.push_back({variable, samples, own, row_ends(variable)});
      return true;
    }
    if (!instances.empty() && known_.contains(own) && !known_.contains(instances)) {
      links_.push_back({variable, own, instances});
      return true;
    }
  }
  return false;
}

std::vector<double> NetcdfSamples::row_ends(const NetcdfVariable& counts) const {
  require_at_most(most_rows, counts);
  std::vector<double> ends = file_.read(counts);
  const Packing packing(file_, counts);
  for (double& count : ends) {
    if (packing.missing(count)) count = 0;
    if (count < 0) file_.fail(fmt::format("{} = {}: expected a count", counts.name, count));
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  return ends;
}

SampleBatch NetcdfSamples::batch(Range elements) const {
  SampleBatch batch{.size = elements.size()};
  Index stride = observed_.size();
  for (const NetcdfDimension& dimension : observed_.dimensions) {
    stride /= dimension.size;
    std::vector<Index>& indices = batch.indices[dimension.name];
    indices.resize(batch.size);
    for (Index i = 0; i < batch.size; ++i) {
      indices[i] = (elements.begin + i) / stride % dimension.size;
    }
  }
  for (const auto& [name, leader] : leaders_) batch.indices[name] = batch.indices.at(leader);
  for (const RaggedLink& link : links_) {
    std::vector<Index> instances;
    if (const auto& ends = link.ends) {
      for (const Index sample : batch.indices.at(link.samples)) {
        const auto row = std::ranges::upper_bound(*ends, double(sample));
        instances.push_back(sample < 0 || row == ends->end() ? -1 : row - ends->begin());
      }
    } else {
      for (const double index : numbers(link.variable, batch)) {
        instances.push_back(index >= 0 && index < 1e15 ? Index(index) : -1);
      }
    }
    batch.indices[link.instances] = std::move(instances);
  }
  return batch;
}

NetcdfSamples::Cover NetcdfSamples::cover(const NetcdfVariable& variable,
                                          const SampleBatch& batch) const {
  Cover cover{Slab::whole(variable), std::vector<Index>(batch.size, 0)};
  Slab& slab = cover.slab;
  for (std::size_t axis = 0; axis < variable.dimensions.size(); ++axis) {
    const auto found = batch.indices.find(variable.dimensions[axis].name);
    if (found == batch.indices.end()) continue;  // of one element, or a text's length
    const std::vector<Index>& indices = found->second;
    const auto [lowest, highest] = std::ranges::minmax(indices);
    if (highest >= slab.count[axis]) {
      file_.fail(fmt::format("index {} is beyond the dimension {} of {}", highest, found->first,
                             variable.name));
    }
    slab.start[axis] = std::max<Index>(lowest, 0);
    slab.count[axis] = std::max<Index>(highest, 0) + 1 - slab.start[axis];
    for (Index i = 0; i < batch.size; ++i) {
      Index& offset = cover.offsets[i];
      offset = offset < 0 || indices[i] < 0
                   ? -1
                   : offset * slab.count[axis] + indices[i] - slab.start[axis];
    }
  }
  return cover;
}

std::vector<double> NetcdfSamples::numbers(const NetcdfVariable& variable,
                                           const SampleBatch& batch) const {
  std::vector<double> values(batch.size, std::nan(""));
  if (variable.size() == 0) return values;
  if (!variable.numeric()) {
    std::ranges::transform(texts(variable, batch), values.begin(), [](const std::string& text) {
      return parse_number(text).value_or(std::nan(""));
    });
    return values;
  }
  const auto [slab, offsets] = cover(variable, batch);
  std::vector<double> stored(slab.size());
  file_.read(variable, slab, stored);
  const Packing packing(file_, variable);
  for (Index i = 0; i < batch.size; ++i) {
    if (offsets[i] >= 0 && !packing.missing(stored[offsets[i]])) {
      values[i] = packing.decode(stored[offsets[i]]);
    }
  }
  return values;
}

std::vector<std::string> NetcdfSamples::texts(const NetcdfVariable& variable,
                                              const SampleBatch& batch) const {
  std::vector<std::string> values(batch.size);
  if (variable.size() == 0) return values;
  const auto [slab, offsets] = cover(variable, batch);
  const Index length = has_text_dimension(variable) ? variable.dimensions.back().size : 1;
  const std::vector<std::string> stored = file_.read_texts(variable, slab, length);
  for (Index i = 0; i < batch.size; ++i) {
    if (offsets[i] >= 0) values[i] = trim(stored[offsets[i]]);
  }
  return values;
}

}  // namespace covey
