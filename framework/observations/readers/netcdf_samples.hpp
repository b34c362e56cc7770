// Joins the variables of a NetCDF file to the elements of one of them, through their dimensions.
// That covers gridded products and the discrete sampling geometries of the CF conventions
// (chapter 9), whose ragged arrays imply further dimensions.
#pragma once

#include <map>
#include <set>

#include "framework/base/range.hpp"
#include "framework/netcdf/file.hpp"

namespace covey {

/// Some consecutive elements of the observed variable.
struct SampleBatch {
  Index size = 0;
  /// For each dimension, the index on it of each element. −1: it has none.
  std::map<std::string, std::vector<Index>> indices;
};

class NetcdfSamples {
 public:
  /// `file` must outlive this. `parallel` names dimensions that run along the first of them, if
  /// they have its size. Throws InputError, as all of this class.
  NetcdfSamples(const NetcdfFile& file, const std::vector<NetcdfVariable>& variables,
                NetcdfVariable observed, const std::vector<std::string>& parallel);

  /// The dimensions of a variable on which the observations have no index, without those of one
  /// element and the length of a text.
  std::vector<NetcdfDimension> foreign_dimensions(const NetcdfVariable& variable) const;
  /// Whether each observation has one element of the variable.
  bool joins(const NetcdfVariable& variable) const { return foreign_dimensions(variable).empty(); }

  SampleBatch batch(Range elements) const;
  /// Unpacked, with NaN for those missing. Texts, such as Argo's flags, are read as numbers.
  std::vector<double> numbers(const NetcdfVariable& variable, const SampleBatch& batch) const;
  /// Of characters or strings, without blanks at their ends.
  std::vector<std::string> texts(const NetcdfVariable& variable, const SampleBatch& batch) const;

 private:
  /// Leads from the samples of a ragged array to their stations, profiles or trajectories.
  struct RaggedLink {
    NetcdfVariable variable;
    std::string samples;
    std::string instances;
    /// Contiguous: where the samples of each instance end. Indexed: nothing.
    std::optional<std::vector<double>> ends;
  };
  /// The least slab that holds a batch's elements of a variable, and where each is in it, or −1.
  struct Cover {
    Slab slab;
    std::vector<Index> offsets;
  };

  bool has_text_dimension(const NetcdfVariable& variable) const;
  Cover cover(const NetcdfVariable& variable, const SampleBatch& batch) const;
  void require_at_most(double most, const NetcdfVariable& variable) const;
  bool find_link(const std::vector<NetcdfVariable>& variables);
  std::vector<double> row_ends(const NetcdfVariable& counts) const;

  const NetcdfFile& file_;
  NetcdfVariable observed_;
  /// The dimensions on which an observation has an index.
  std::set<std::string> known_;
  std::vector<RaggedLink> links_;
  /// By dimension: another whose index it shares.
  std::map<std::string, std::string> leaders_;
};

}  // namespace covey
