// Files of whole states: checkpoints and the adaptive inflation.
#pragma once

#include <functional>
#include <optional>

#include "framework/netcdf/file.hpp"
#include "framework/parallel/exchange.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// A NetCDF file of whole states along a dimension x, in the order of their global indices, so that
/// any layout reads what any other wrote. No rank holds more than its share of one state besides
/// its block. Everything is collective.
class StateFile {
 public:
  /// Opens a file to read. Throws InputError if it is of other fields.
  StateFile(const Communicator& ranks, const Layout& layout, const std::string& path);
  /// Begins a file that `publish` will put at `path`.
  StateFile(const Communicator& ranks, const Layout& layout, const std::string& path,
            std::string_view configuration);
  ~StateFile();
  StateFile(const StateFile&) = delete;
  StateFile& operator=(const StateFile&) = delete;

  /// As name(dimension, x), or as name(x) if there is no `dimension`. Masked values become 0.
  void write(const std::string& name, const std::string& dimension, const Ensemble& states);
  /// Calls `work` on the rank that writes.
  void edit(const std::function<void(NetcdfFile&)>& work);
  /// As a global attribute.
  void write_numbers(const std::string& name, const std::vector<double>& numbers);
  /// Replaces any file at the path, whole or not at all.
  void publish();

  /// Throws InputError unless the variable holds as many states as `states`.
  void read(const std::string& name, Ensemble& states) const;
  /// Of a file that is being read; not collective.
  const NetcdfFile& netcdf() const { return *file_; }
  std::vector<double> numbers(const std::string& name) const {
    return file_->number_attribute({}, name);
  }

 private:
  void plan();

  const Communicator& ranks_;
  const Layout& layout_;
  std::string path_;
  /// Empty unless the file is being written.
  std::string partial_;
  std::optional<NetcdfFile> file_;
  /// The global indices that this rank reads, or passes to the writer.
  Range slab_;
  Exchange exchange_;
  /// The global index of each row that the exchange brings here.
  std::vector<Index> places_;
};

}  // namespace covey
