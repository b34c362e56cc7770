// Makes sure that a model can restart from an analysed member.
#pragma once

#include "framework/members/model_variable.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Renews FMS's checksums, and counts the values that have left their variable's valid range.
class WrittenMembers {
 public:
  /// `variables` must outlive this.
  explicit WrittenMembers(std::span<const ModelVariable> variables)
      : variables_(variables), invalid_(variables.size()), unsummed_(variables.size()) {}

  /// On the rank that has written all variables to `copy`, a copy of the file at `original`.
  void finish(const std::string& original, NetcdfFile& copy);

  /// Collective. Warns of what `finish` has found on any rank.
  void report(const Communicator& ranks, const Logger& log);

 private:
  std::span<const ModelVariable> variables_;
  /// For each variable: the values beyond its range, and the files that lost its checksum.
  std::vector<Index> invalid_;
  std::vector<Index> unsummed_;
};

}  // namespace covey
