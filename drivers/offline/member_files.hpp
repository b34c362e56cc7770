#pragma once

#include "drivers/offline/output_directory.hpp"
#include "framework/io/model_variable.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// The files of `ensemble.files`. Each rank reads and writes its own part of every member, in the
/// rows of a Layout made from `fields()` with one task group. All but the accessors is collective.
class MemberFiles {
 public:
  /// Reads the headers only. `ranks` and `config` must outlive this.
  MemberFiles(const Communicator& ranks, const Config& config, Logger log);
  /// The files of another key, which hold other states on the grid of `main`.
  MemberFiles(const MemberFiles& main, std::string key);

  const std::vector<std::string>& paths() const { return paths_; }
  /// What the files are called in the output directory: their own names, with as many of their
  /// folders as it takes to tell them apart.
  const std::vector<std::string>& names() const { return names_; }
  int members() const { return first_member_.back(); }
  /// As the first file has them.
  const std::vector<ModelVariable>& variables() const { return variables_[0]; }
  Part part(const ModelVariable& variable) const {
    return variable.part(ranks_.size(), ranks_.rank());
  }
  Geometry geometry() const;

  /// Reads the coordinates. Throws InputError if a file's differ from the first file's.
  std::vector<Field> fields() const { return fields_like(*this); }
  /// Masks the rows that any member lacks; those keep their stored numbers. Returns how many
  /// cells only some members lack.
  Index read(Layout& layout, Ensemble& ensemble) const;
  /// For the files of another key: masks nothing, and puts `fill` where any member lacks a value.
  void read_beside(Layout layout, Ensemble& ensemble, double fill) const;
  /// Copies the files, with the ensemble in place of their values. Returns how many values were
  /// clipped.
  Index write(const Layout& layout, const Ensemble& ensemble, const OutputDirectory& output) const;

 private:
  void find_files();
  void name_outputs();
  void read_header(const std::string& path, const MemberFiles& main);
  /// The coordinates of `main`'s first file. Throws InputError if a file's differ.
  std::vector<Field> fields_like(const MemberFiles& main) const;
  /// Calls `visit(variable, member in the file, member in the ensemble, rows)`.
  template <class Visit>
  void for_each_slab(int file, const Layout& layout, const Visit& visit) const;

  const Communicator& ranks_;
  const Config& config_;
  Logger log_;
  std::string key_ = "ensemble.files";
  std::vector<std::string> paths_;
  std::vector<std::string> names_;
  /// For each file.
  std::vector<std::vector<ModelVariable>> variables_;
  std::vector<int> first_member_{0};
};

}  // namespace covey
