// Reads the members from their files, and writes the analysed copies.
#pragma once

#include <thread>

#include "framework/members/pieces.hpp"
#include "framework/output/directory.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

class DerivedFields;
class WrittenMembers;

/// The files of `ensemble.files`. Each rank holds its own strips of every member, in the rows of a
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
  /// Those of a member's own file.
  const std::string& path_of(int member) const { return paths_[file_of(member)]; }
  const std::vector<ModelVariable>& variables_of(int member) const {
    return variables_[file_of(member)];
  }
  /// Whether a float holds any number that the files store for a field of the layout.
  bool floats_suffice(std::size_t field) const;
  bool may_clip() const { return settings_.may_clip; }
  Strips strips(const ModelVariable& variable) const {
    return {variable, ranks_.size(), main_.turns_};
  }
  /// Gives each rank up to so many thin strips in place of one thick one, here and in the files
  /// that go with these. It changes what `fields` returns.
  void interleave(Index most_strips) { turns_ = most_strips; }
  Geometry geometry() const;
  /// From now on `fields` ends with those of DerivedFields, and any that a layout keeps are read.
  void derive();

  /// Reads the coordinates of the first file.
  std::vector<StateField> fields() const;
  /// Throws InputError if a file's coordinates differ from those of `fields`.
  void check_coordinates(const std::vector<StateField>& fields) const;
  /// The share of all ranks' rows that the layout masks or the first member has as land. It reads
  /// that member.
  double land_share(const Layout& layout) const;
  /// Masks the rows that any member lacks; those keep their stored numbers. Returns how many
  /// cells only some members lack.
  Index read(Layout& layout, Ensemble& ensemble) const;
  /// For the files of another key: masks nothing, and puts `fill` where any member lacks a value.
  void read_beside(Layout layout, Ensemble& ensemble, double fill) const;
  /// Copies the files, with the ensemble in place of their values. Returns how many values were
  /// clipped.
  Index write(const Layout& layout, const Ensemble& ensemble, const OutputDirectory& output) const;

  // The same for members that are kept elsewhere, as the numbers that their files store.
  using RowTest = std::function<bool(Index row)>;
  /// By the members so far, a row `seems_land`: one lacks it, or all have the `land_value` there.
  using Taker =
      std::function<void(int member, RowRanges rows, Numbers numbers, const RowTest& seems_land)>;
  Index read(Layout& layout, const Taker& take) const;
  /// `done` hears how many of the first members are no longer needed.
  void write(const Layout& layout, const OutputDirectory& output, const RowVisitor& give,
             const std::function<void(int members)>& done = {}) const;
  /// Warns of the values that the ranks have clipped, and returns their sum.
  Index report_clipped(Index own) const;

  /// Not collective. A thread that makes the copies which this rank is to write. It must have ended
  /// before `write`, which makes those that are left.
  std::jthread copy_ahead(const OutputDirectory& output) const;

 private:
  void add_derived(const NetcdfFile& first, std::vector<StateField>& fields) const;
  /// Of at most one member for each rank.
  void read_derived(Range members, const Layout& layout, const RowVisitor& take) const;
  void find_files();
  void name_outputs();
  std::optional<float> land_value(std::size_t v) const;
  /// Counts a variable's `land_value` as lacking in all members, or warns where 0 looks like one.
  /// `flat` is 1 for the rows in which all members have it.
  void find_land(std::size_t v, Range rows, std::string_view flat, std::span<int> lacking) const;
  /// Masks the rows of a variable that any member lacks, and returns how many only some do.
  Index mask_lacking(std::size_t v, std::span<const int> lacking, Layout& layout) const;
  void read_header(const std::string& path);
  /// Notes whether the last file has the 1-D axes of the first, which spares opening it again.
  void compare_axes(const NetcdfFile& file);
  /// For each variable, by the chunks of the first file.
  using Pieces = std::vector<std::vector<Part>>;
  Pieces pieces() const;
  int file_of(int member) const;
  /// For messages.
  std::vector<std::string> member_names() const;
  struct Transits {
    Transit<double> doubles;
    Transit<float> floats;
  };
  /// At most one member, or one file, for each rank. The visitor of a round of reading is told the
  /// variable too.
  void read_round(Range members, const Pieces& pieces, const Layout& layout, Transits& transits,
                  const std::function<RowVisitor(std::size_t v)>& take) const;
  void write_round(Range files, const Pieces& pieces, const Layout& layout, Transits& transits,
                   const OutputDirectory& output, WrittenMembers& written,
                   const RowVisitor& give) const;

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
  std::vector<bool> same_axes_;
  /// Those of the first file, if all are short.
  std::vector<Field> axes_;
  std::vector<int> first_member_{0};
  Index turns_ = 1;
};

}  // namespace covey
