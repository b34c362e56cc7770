// Observations in NetCDF. Each element of one variable is an observation, and the other variables
// join it through their dimensions. That covers gridded products and the discrete sampling
// geometries of the CF conventions (chapter 9), whose ragged arrays imply further dimensions.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "framework/base/dates.hpp"
#include "framework/base/range.hpp"
#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/units.hpp"
#include "framework/netcdf/packing.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {
namespace {

using Variables = std::vector<NetcdfVariable>;

/// Observations are read this many at a time, so that those outside the window take no memory.
constexpr Index batch_size = Index{1} << 20;
constexpr double most_elements = 1e11;
/// Of a contiguous ragged array. Every rank holds their lengths.
constexpr double most_rows = 1e8;

/// For each dimension, the index on it of each observation of a batch. −1: it has none.
using Positions = std::map<std::string, std::vector<Index>>;

/// Leads from the samples of a ragged array to their stations, profiles or trajectories.
struct RaggedLink {
  NetcdfVariable variable;
  std::string samples;
  std::string instances;
  /// Contiguous: where the samples of each instance end. Indexed: nothing.
  std::optional<std::vector<double>> ends;
};

/// A variable's values at some positions, unpacked, with NaN for those missing.
std::vector<double> gather(const NetcdfFile& file, const NetcdfVariable& variable,
                           const Positions& positions, Index count) {
  std::vector<double> values(count, missing);
  if (variable.size() == 0) return values;
  Slab slab = Slab::whole(variable);
  std::vector<Index> offsets(count, 0);
  for (std::size_t axis = 0; axis < variable.dimensions.size(); ++axis) {
    const auto found = positions.find(variable.dimensions[axis].name);
    if (found == positions.end()) continue;  // of length 1
    const std::vector<Index>& indices = found->second;
    const auto [lowest, highest] = std::ranges::minmax(indices);
    if (highest >= slab.count[axis]) {
      file.fail(fmt::format("index {} is beyond the dimension {} of {}", highest, found->first,
                            variable.name));
    }
    slab.start[axis] = std::max<Index>(lowest, 0);
    slab.count[axis] = std::max<Index>(highest, 0) + 1 - slab.start[axis];
    for (Index i = 0; i < count; ++i) {
      const bool absent = offsets[i] < 0 || indices[i] < 0;
      offsets[i] = absent ? -1 : offsets[i] * slab.count[axis] + indices[i] - slab.start[axis];
    }
  }
  std::vector<double> stored(slab.size());
  file.read(variable, slab, stored);
  const Packing packing(file, variable);
  for (Index i = 0; i < count; ++i) {
    if (offsets[i] >= 0 && !packing.missing(stored[offsets[i]])) {
      values[i] = packing.decode(stored[offsets[i]]);
    }
  }
  return values;
}

/// From "days since 1950-01-01" and the like to seconds since 1970.
void convert_times(const NetcdfFile& file, const NetcdfVariable& variable,
                   std::vector<double>& times) {
  const std::string units = file.text_attribute(variable, "units");
  const std::string calendar = lower_case(file.text_attribute(variable, "calendar"));
  const std::size_t since = units.find(" since ");
  if (since == std::string::npos) throw InputError("expected units such as days since 1950-01-01");
  if (calendar == "proleptic_gregorian") {  // UDUNITS is Julian before 1582
    const ParsedDate origin = parse_date(std::string_view(units).substr(since + 7));
    if (!origin.problem.empty()) throw InputError(units + ": " + std::string(origin.problem));
    const UnitConversion convert(units.substr(0, since), "s");
    for (double& time : times) time = origin.seconds + convert(time);
  } else if (calendar.empty() || calendar == "standard" || calendar == "gregorian") {
    const UnitConversion convert(units, "seconds since 1970-01-01");
    for (double& time : times) time = convert(time);
  } else {
    throw InputError("the calendar is " + calendar + "; expected standard or proleptic_gregorian");
  }
  // To milliseconds, so that rounding moves no observation across the edge of a window.
  for (double& time : times) time = std::round(time * 1000) / 1000;
}

class NetcdfReader {
 public:
  explicit NetcdfReader(const ObservationFile& source)
      : source_(source), file_(source.path), variables_(file_.variables()) {
    std::erase_if(variables_, [](const auto& variable) { return !variable.numeric(); });
    for (const Quantity& quantity : source.quantities()) {
      if (quantity.key == "value") observed_ = find_observed(quantity);
    }
    require_at_most(most_elements, observed_);
    for (const NetcdfDimension& dimension : observed_.dimensions) known_.insert(dimension.name);
    while (find_link()) known_.insert(links_.back().instances);
  }

  ObservationTable read() const {
    ObservationTable table{.units = file_.text_attribute(observed_, "units")};
    table.stated.standard_name = file_.text_attribute(observed_, "standard_name");
    std::vector<std::pair<Quantity, NetcdfVariable>> columns;
    for (const Quantity& quantity : source_.quantities()) {
      const auto variable = quantity.key == "value" ? observed_ : find_companion(quantity);
      if (!variable) continue;
      table.note_present(quantity);
      if (quantity.key == "time") table.note_times(source_, Calendar::proleptic_gregorian);
      if (quantity.key == "x") {
        table.stated.x_name = variable->name;
        if (role_of(file_, *variable).geographic) {
          table.stated.horizontal = StatedPositions::Horizontal::geographic;
        }
      }
      if (quantity.key == "z") table.stated.z = vertical_of(file_, *variable);
      columns.emplace_back(quantity, *variable);
    }
    const Range mine = share(observed_.size(), source_.parts, source_.part);
    source_.announce(double(mine.size()));
    for (Index first = mine.begin; first < mine.end; first += batch_size) {
      const Range batch{first, std::min(first + batch_size, mine.end)};
      const Positions positions = locate(batch);
      std::vector<ObservationRecord> records(batch.size());
      for (const auto& [quantity, variable] : columns) {
        std::vector<double> values = gather(file_, variable, positions, batch.size());
        convert(quantity, variable, values);
        for (Index i = 0; i < batch.size(); ++i) records[i].*quantity.member = values[i];
      }
      for (Index i = 0; i < batch.size(); ++i) {
        if (records[i].error <= 0 && std::isfinite(records[i].value)) {
          file_.fail(
              fmt::format("element {} of {} has the error {}: expected a standard deviation "
                          "above 0",
                          first + i, observed_.name, records[i].error));
        }
        table.add(records[i], source_);
      }
    }
    return table;
  }

 private:
  void require_at_most(double most, const NetcdfVariable& variable) const {
    double size = 1;
    for (const NetcdfDimension& dimension : variable.dimensions) size *= double(dimension.size);
    if (size <= most) return;
    file_.fail(
        fmt::format("{} has {:.0f} elements; expected at most {:.0f}", variable.name, size, most));
  }

  template <class Test>
  Variables those(Test test) const {
    Variables found = variables_;
    std::erase_if(found, [&](const NetcdfVariable& variable) { return !test(variable); });
    return found;
  }

  static bool has_usual_name(const Quantity& quantity, const NetcdfVariable& variable) {
    return std::ranges::count(quantity.usual_names, lower_case(variable.name)) > 0;
  }

  NetcdfVariable only(const Variables& candidates, const Quantity& quantity) const {
    if (candidates.size() == 1) return candidates[0];
    std::string names;
    for (const auto& variable : candidates) names += (names.empty() ? "" : ", ") + variable.name;
    file_.fail(fmt::format("{} could be the {}; {}",
                           names.empty() ? "no variable" : "each of " + names, quantity.key,
                           source_.remedy(quantity)));
  }

  NetcdfVariable mapped(const Quantity& quantity) const {
    const std::string name = source_.mapped_name(quantity);
    std::vector<std::string> names;
    for (const NetcdfVariable& variable : variables_) {
      if (variable.name == name) return variable;
      names.push_back(variable.name);
    }
    source_.reject("columns." + std::string(quantity.key),
                   "for " + source_.path + ", " + expected_one_of(name, names));
  }

  NetcdfVariable find_observed(const Quantity& quantity) const {
    if (!source_.mapped_name(quantity).empty()) return mapped(quantity);
    const std::string& field = source_.settings.variable;
    Variables found = those([&](const auto& variable) { return variable.name == field; });
    if (found.empty()) {
      found = those([&](const auto& variable) {
        return has_usual_name(quantity, variable) && !is_axis(variable);
      });
    }
    if (found.empty()) {
      found = those([&](const auto& variable) {
        return !file_.text_attribute(variable, "coordinates").empty();
      });
    }
    if (found.empty()) {
      found = those([&](const auto& variable) {
        return !variable.dimensions.empty() && !is_axis(variable) &&
               !is_coordinate(file_, variable);
      });
    }
    return only(found, quantity);
  }

  /// Whether each observation has one element of the variable.
  bool joins(const NetcdfVariable& variable) const {
    return std::ranges::all_of(variable.dimensions, [&](const NetcdfDimension& dimension) {
      return dimension.size == 1 || known_.contains(dimension.name);
    });
  }

  std::optional<NetcdfVariable> find_companion(const Quantity& quantity) const {
    if (!source_.mapped_name(quantity).empty()) {
      NetcdfVariable variable = mapped(quantity);
      if (joins(variable)) return variable;
      file_.fail(fmt::format("{} has a dimension that {} has not", variable.name, observed_.name));
    }
    const bool is_position = quantity.key != "error" && quantity.key != "flag";
    const auto fits = [&](const NetcdfVariable& variable) {
      if (variable.id == observed_.id || !joins(variable)) return false;
      return is_position ? coordinate_name(file_, variable) == quantity.key
                         : has_usual_name(quantity, variable);
    };
    const std::string listed = " " + file_.text_attribute(observed_, "coordinates") + " ";
    Variables found = those([&](const NetcdfVariable& variable) {
      return fits(variable) && listed.find(" " + variable.name + " ") != std::string::npos;
    });
    if (found.empty()) {
      found = those([&](const auto& variable) { return fits(variable) && is_axis(variable); });
    }
    if (found.empty()) found = those(fits);
    if (found.empty() && !source_.needs(quantity)) return std::nullopt;
    return only(found, quantity);
  }

  /// Adds a link from a known dimension to a new one, if there is any.
  bool find_link() {
    for (const NetcdfVariable& variable : variables_) {
      if (variable.dimensions.size() != 1) continue;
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

  std::vector<double> row_ends(const NetcdfVariable& counts) const {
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

  Positions locate(Range batch) const {
    Positions positions;
    Index stride = observed_.size();
    for (const NetcdfDimension& dimension : observed_.dimensions) {
      stride /= dimension.size;
      std::vector<Index>& indices = positions[dimension.name];
      for (Index i = batch.begin; i < batch.end; ++i)
        indices.push_back(i / stride % dimension.size);
    }
    for (const RaggedLink& link : links_) {
      std::vector<Index> instances;
      if (const auto& ends = link.ends) {
        for (const Index sample : positions.at(link.samples)) {
          const auto row = std::ranges::upper_bound(*ends, double(sample));
          instances.push_back(sample < 0 || row == ends->end() ? -1 : row - ends->begin());
        }
      } else {
        for (const double index : gather(file_, link.variable, positions, batch.size())) {
          instances.push_back(index >= 0 && index < 1e15 ? Index(index) : -1);
        }
      }
      positions[link.instances] = std::move(instances);
    }
    return positions;
  }

  /// Times become seconds since 1970, and errors take the units of the values.
  void convert(const Quantity& quantity, const NetcdfVariable& variable,
               std::vector<double>& values) const {
    const std::string own = file_.text_attribute(variable, "units");
    const std::string wanted = file_.text_attribute(observed_, "units");
    try {
      if (quantity.key == "time") convert_times(file_, variable, values);
      if (quantity.key == "error" && !own.empty() && !wanted.empty() && own != wanted) {
        const double factor = UnitConversion(own, wanted).deviation(0, 1);
        for (double& error : values) error *= factor;
      }
    } catch (const InputError& error) {
      file_.fail(variable.name + ": " + error.what());
    }
  }

  const ObservationFile& source_;
  NetcdfFile file_;
  Variables variables_;
  NetcdfVariable observed_;
  /// The dimensions on which an observation has an index.
  std::set<std::string> known_;
  std::vector<RaggedLink> links_;
};

}  // namespace

ObservationFormat netcdf_format() {
  return {
      [](std::string_view bytes) {
        return bytes.starts_with("\x89HDF") ||
               (bytes.size() > 3 && bytes.starts_with("CDF") && bytes[3] <= 5);
      },
      [](std::string_view, const ObservationFile& source) { return NetcdfReader(source).read(); }};
}

}  // namespace covey
