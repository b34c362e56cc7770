// Reads the members from their files, and writes the analysed copies.
#pragma once

#include "framework/members/bands.hpp"
#include "framework/output/directory.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

class DerivedFields;
class MemberScreen;
class WrittenMembers;

/// The files of `ensemble.files`. Each rank holds its own bands of every member, in the rows of a
/// Layout made from `fields()` with one task group. One rank reads a member or writes a file,
/// piece by piece, while others do the same with other members. All but the accessors is
/// collective.
class MemberFiles {
 public:
  /// Reads the headers only. `ranks` and `settings` must outlive this.
  MemberFiles(const Communicator& ranks, const MemberFileSettings& settings, Logger log);
  /// The files of another key, which hold other states on the grid of `main`. That must outlive
  /// this.
  MemberFiles(const MemberFiles& main, FileList list);
  MemberFiles(const MemberFiles&) = delete;
  MemberFiles& operator=(const MemberFiles&) = delete;

  const std::vector<std::string>& paths() const { return paths_; }
  /// What the files are called in the output directory: their own names, with as many of their
  /// folders as it takes to tell them apart.
  const std::vector<std::string>& names() const { return names_; }
  const GridFiles& grid_files() const { return main_.grid_files_; }
  int members() const { return first_member_.back(); }
  /// As the first file has them.
  const std::vector<ModelVariable>& variables() const { return variables_[0]; }
  Bands bands(const ModelVariable& variable) const {
    return {variable, ranks_.size(), main_.turns_};
  }
  /// Gives each rank up to so many thin bands in place of one thick one, here and in the files that
  /// go with these. It changes what `fields` returns.
  void interleave(Index most_bands) { turns_ = most_bands; }
  Geometry geometry() const;
  /// From now on `fields` ends with those of DerivedFields, and any that a layout keeps are read.
  void derive();

  /// Reads the coordinates of the first file.
  std::vector<StateField> fields() const;
  /// Throws InputError if a file's coordinates differ from those of `fields`.
  void check_coordinates(const std::vector<StateField>& fields) const;
  /// Masks the rows that any member lacks; those keep their stored numbers. Returns how many
  /// cells only some members lack.
  Index read(Layout& layout, Ensemble& ensemble) const;
  /// For the files of another key: masks nothing, and puts `fill` where any member lacks a value.
  void read_beside(Layout layout, Ensemble& ensemble, double fill) const;
  /// Copies the files, with the ensemble in place of their values. Returns how many values were
  /// clipped.
  Index write(const Layout& layout, const Ensemble& ensemble, const OutputDirectory& output) const;

 private:
  void add_derived(const NetcdfFile& first, std::vector<StateField>& fields) const;
  /// Of at most one member for each rank, into the ensemble's from `first` on.
  void read_derived(Range members, const Layout& layout, Ensemble& ensemble, Index first) const;
  void find_files();
  void name_outputs();
  /// Counts a variable's `land_value` as lacking in all members, or warns where 0 looks like one.
  void find_land(std::size_t v, Range rows, const Ensemble& stored, std::span<int> lacking) const;
  void read_header(const std::string& path);
  /// For each variable, by the chunks of the first file.
  using Pieces = std::vector<std::vector<Part>>;
  Pieces pieces() const;
  int file_of(int member) const;
  /// For messages.
  std::vector<std::string> member_names() const;
  /// Reads the stored numbers of at most one member for each rank, and adds 1 to `lacking` where
  /// one is missing.
  void read_round(Range members, const Pieces& pieces, const Layout& layout, Ensemble& ensemble,
                  std::span<int> lacking, MemberScreen& screen) const;
  /// Writes at most one file for each rank. `active` tells for each row if it is in the state.
  /// Returns how many values this rank clipped.
  Index write_round(Range files, const Pieces& pieces, const Layout& layout,
                    const Ensemble& ensemble, std::span<const char> active,
                    const OutputDirectory& output, WrittenMembers& written) const;

  const MemberFiles& main_;
  const Communicator& ranks_;
  const MemberFileSettings& settings_;
  Logger log_;
  std::shared_ptr<const DerivedFields> derived_;
  FileList list_;
  GridFiles grid_files_;
  std::vector<std::string> paths_;
  std::vector<std::string> names_;
  /// For each file.
  std::vector<std::vector<ModelVariable>> variables_;
  std::vector<int> first_member_{0};
  Index turns_ = 1;
};

}  // namespace covey
