// Gives each set of observations the methods that the configuration names for it.
#pragma once

#include <set>

#include "framework/observations/observed_set.hpp"
#include "framework/stages/field_rules.hpp"

namespace covey {

class SetRules {
 public:
  /// `settings` and `fields` must outlive this. `log` is empty on all ranks but one.
  SetRules(const PipelineSettings& settings, const FieldRules& fields, Logger log)
      : settings_(settings), fields_(fields), log_(std::move(log)) {}

  /// Fills in the `methods` of sets that the table `sets` names, and applies their error factor.
  /// Throws InputError for a set whose operator one of the methods cannot use.
  void apply(std::vector<Observations>& sets);
  /// The bounds and the transform of what a set observes. Throws InputError for an unknown `like`.
  Transformation transformation_of(const Observations& set);

 private:
  /// Null if no analysed field has the name.
  const FieldRule* rule_of(const std::string& field) const;
  void tell_once(Severity severity, const std::string& message);

  const PipelineSettings& settings_;
  const FieldRules& fields_;
  Logger log_;
  std::set<std::string> seen_;
  std::set<std::string> told_;
};

}  // namespace covey
