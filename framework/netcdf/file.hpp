// NetCDF files, through NetCDF-C++4.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// The types that variables are stored in. `character` is a fixed-width text, `other` a string or
/// a user-defined type.
enum class Storage { i8, u8, i16, u16, i32, u32, i64, u64, f32, f64, character, other };

struct NetcdfDimension {
  std::string name;
  Index size = 0;
  bool unlimited = false;
};

/// A variable of an open file. The default one stands for the file itself, in attribute calls.
struct NetcdfVariable {
  std::string name;
  int id = -1;
  Storage storage = Storage::other;
  /// Slowest first.
  std::vector<NetcdfDimension> dimensions;
  /// The library's id of its group, or 0 at the root. In a group, the name is "Group/name".
  int group = 0;

  Index size() const;
  bool numeric() const { return storage < Storage::character; }
};

/// A hyperslab: for each dimension, its first index and its length.
struct Slab {
  std::vector<Index> start;
  std::vector<Index> count;

  static Slab whole(const NetcdfVariable& variable);
  Index size() const;
};

/// An open NetCDF file, of one rank and thread. Errors name the file: they are InputError if it
/// was opened to read, else Error. Values pass as stored, neither unpacked nor masked.
class NetcdfFile {
 public:
  /// `create` replaces any file of that name by an empty NetCDF-4 file.
  enum class Mode { read, update, create };

  /// Several files that `path` joins, as in "{temp,salt}.nc", are opened as one.
  explicit NetcdfFile(std::string path, Mode mode = Mode::read);
  NetcdfFile(NetcdfFile&& other) noexcept;
  NetcdfFile& operator=(NetcdfFile&&) = delete;
  ~NetcdfFile();
  /// Call this after writing: unlike the destructor, it reports a failure.
  void close();

  const std::string& path() const { return path_; }
  /// Throws "path: reason".
  [[noreturn]] void fail(std::string_view reason) const;

  /// Those at the root.
  std::vector<NetcdfVariable> variables() const;
  /// Those in groups, at any depth. `find` and `variable` know them too.
  std::vector<NetcdfVariable> grouped_variables() const;
  std::optional<NetcdfVariable> find(const std::string& name) const;
  /// Throws, with the names there are, if there is none.
  NetcdfVariable variable(const std::string& name) const;

  bool has_dimension(const std::string& name, Index size) const;

  /// Empty if there is no such attribute, or if it is of the other kind.
  std::string text_attribute(const NetcdfVariable& variable, const std::string& name) const;
  std::vector<double> number_attribute(const NetcdfVariable& variable,
                                       const std::string& name) const;

  /// For each dimension; all 1 if the variable is not stored in chunks.
  std::vector<Index> chunk_sizes(const NetcdfVariable& variable) const;

  std::vector<double> read(const NetcdfVariable& variable) const;
  void read(const NetcdfVariable& variable, const Slab& slab, std::span<double> values) const;
  void read(const NetcdfVariable& variable, const Slab& slab, std::span<float> values) const;
  /// Of a variable of strings, one for each element. Of one of characters, one for each run of
  /// `length` of them, up to its first zero byte.
  std::vector<std::string> read_texts(const NetcdfVariable& variable, const Slab& slab,
                                      Index length = 1) const;

  /// Size 0 makes the dimension unlimited.
  void define_dimension(const std::string& name, Index size);
  /// The variable is not filled beforehand: write all of it.
  NetcdfVariable define_variable(const std::string& name, Storage storage,
                                 const std::vector<std::string>& dimensions);
  void set_attribute(const NetcdfVariable& variable, const std::string& name,
                     std::string_view text);
  void set_attribute(const NetcdfVariable& variable, const std::string& name,
                     std::span<const double> values, Storage storage = Storage::f64);
  void remove_attribute(const NetcdfVariable& variable, const std::string& name);
  /// Sets the global attributes covey_format_version, covey_version and covey_configuration.
  void stamp(std::string_view configuration);

  void write(const NetcdfVariable& variable, std::span<const double> values);
  void write(const NetcdfVariable& variable, const Slab& slab, std::span<const double> values);
  void write(const NetcdfVariable& variable, const Slab& slab, std::span<const float> values);

 private:
  struct Handle;
  /// Returns what `work` does, and turns the library's exceptions into ours.
  template <class Work>
  auto checked(std::string_view subject, Work work) const;
  template <class Number>
  void get(const NetcdfVariable& variable, const Slab& slab, std::span<Number> values) const;
  template <class Number>
  void put(const NetcdfVariable& variable, const Slab& slab, std::span<const Number> values);

  std::string path_;
  Mode mode_;
  std::unique_ptr<Handle> handle_;
};

}  // namespace covey
