// The fields that are read with the members and never written: vertical coordinates that vary by
// column, and the variables that only operators need.
#pragma once

#include <functional>

#include "framework/members/derivation.hpp"
#include "framework/members/pieces.hpp"
#include "framework/state/layout.hpp"

namespace covey {

class DerivedFields {
 public:
  using StripsOf = std::function<Strips(const ModelVariable&)>;
  /// One member, on the rank that reads it.
  struct Source {
    const NetcdfFile& file;
    /// Those of `ensemble.variables` in that file.
    const std::vector<ModelVariable>& variables;
    /// Within the file.
    Index member;
  };

  /// From the header of the first member. Throws InputError. `settings` must outlive this.
  DerivedFields(const Source& first, const MemberFileSettings& settings);

  /// Entries of `grid.z` and `grid.thickness` that fit no variable.
  const std::vector<std::string>& idle_entries() const { return idle_; }
  /// Gives the members' `fields` their vertical coordinates, and appends the derived ones.
  void describe(const NetcdfFile& first, int rank, const StripsOf& strips,
                std::vector<StateField>& fields) const;
  /// Collective. Gives `take` this rank's rows of the derived fields that the layout has, in some
  /// `members`. The n-th is read by the n-th of `Handlers`, which alone gives a `source`.
  void read(const Communicator& ranks, const std::optional<Source>& source, const StripsOf& strips,
            const Layout& layout, Range members, const RowVisitor& take) const;

 private:
  /// A variable on whose cells fields are derived, as the first file has it.
  struct Host {
    ModelVariable model;
    std::vector<Part> pieces;
    /// The derived fields that are its vertical coordinates.
    std::vector<std::size_t> coordinates;
    bool configured = false;
    std::string doubt;
  };
  struct Derived {
    std::string name;
    std::size_t host;
    Derivation derivation;
    bool is_coordinate;
  };

  void add_host(const NetcdfFile& file, ModelVariable model);
  void add_operand(const NetcdfFile& file, const Operand& operand);
  void find_idle_entries(const NetcdfFile& file);
  VerticalCoordinate vertical_of_host(const Host& host, VerticalCoordinate nominal) const;

  const MemberFileSettings& settings_;
  /// The analysed variables, and then the operands that have cells of their own.
  std::vector<Host> hosts_;
  std::vector<Derived> derived_;
  std::vector<std::string> idle_;
};

}  // namespace covey
