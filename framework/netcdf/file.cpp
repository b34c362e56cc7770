#include "framework/netcdf/file.hpp"

#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "framework/base/suggest.hpp"
#include "framework/netcdf/classic_format.hpp"

namespace covey {
namespace {

/// In the order of Storage.
constexpr std::array<nc_type, 11> types{NC_BYTE,  NC_UBYTE,  NC_SHORT, NC_USHORT, NC_INT, NC_UINT,
                                        NC_INT64, NC_UINT64, NC_FLOAT, NC_DOUBLE, NC_CHAR};

std::vector<std::size_t> sizes(const std::vector<Index>& values) {
  return {values.begin(), values.end()};
}

}  // namespace

Index NetcdfVariable::size() const { return Slab::whole(*this).size(); }

Slab Slab::whole(const NetcdfVariable& variable) {
  Slab slab{.start = std::vector<Index>(variable.dimensions.size(), 0)};
  for (const NetcdfDimension& dimension : variable.dimensions) slab.count.push_back(dimension.size);
  return slab;
}

Index Slab::size() const {
  Index product = 1;
  for (const Index length : count) product *= length;
  return product;
}

NetcdfFile::NetcdfFile(std::string path, Mode mode) : path_(std::move(path)), mode_(mode) {
  std::error_code ignored;
  // In this form no path looks like a URL, which the library would fetch.
  const std::string file =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path_, ignored), ignored);
  if (mode == Mode::create) {
    check(nc_create(file.c_str(), NC_CLOBBER | NC_NETCDF4, &id_));
    defining_ = true;
    return;
  }
  refuse_truncated(path_);
  const int status = nc_open(file.c_str(), mode == Mode::read ? NC_NOWRITE : NC_WRITE, &id_);
  check(status, "expected a readable NetCDF file");
}

NetcdfFile::NetcdfFile(NetcdfFile&& other) noexcept
    : path_(std::move(other.path_)),
      mode_(other.mode_),
      id_(std::exchange(other.id_, -1)),
      defining_(other.defining_) {}

NetcdfFile::~NetcdfFile() {
  if (id_ >= 0) nc_close(id_);
}

void NetcdfFile::close() { check(nc_close(std::exchange(id_, -1))); }

void NetcdfFile::fail(std::string_view reason) const {
  const std::string message = path_ + ": " + std::string(reason);
  if (mode_ == Mode::read) throw InputError(message);
  throw Error(message);
}

void NetcdfFile::check(int status, std::string_view subject) const {
  if (status == NC_NOERR) return;
  // The library's own words for a full disk are "HDF error".
  const bool full = mode_ != Mode::read && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG);
  const std::string reason = full ? std::strerror(errno) : nc_strerror(status);
  fail(std::string(subject) + (subject.empty() ? "" : ": ") + reason);
}

void NetcdfFile::set_defining(bool defining) {
  if (defining != defining_) check(defining ? nc_redef(id_) : nc_enddef(id_));
  defining_ = defining;
}

NetcdfVariable NetcdfFile::describe(int id) const {
  std::array<char, NC_MAX_NAME + 1> name{};
  nc_type type = NC_NAT;
  int count = 0;
  check(nc_inq_var(id_, id, name.data(), &type, &count, nullptr, nullptr));
  NetcdfVariable variable{name.data(), id,
                          Storage(std::find(types.begin(), types.end(), type) - types.begin())};
  std::vector<int> dimensions(count);
  check(nc_inq_vardimid(id_, id, dimensions.data()));
  check(nc_inq_unlimdims(id_, &count, nullptr));
  std::vector<int> unlimited(count);
  check(nc_inq_unlimdims(id_, &count, unlimited.data()));
  for (const int dimension : dimensions) {
    std::size_t size = 0;
    check(nc_inq_dim(id_, dimension, name.data(), &size));
    variable.dimensions.push_back(
        {name.data(), Index(size), std::count(unlimited.begin(), unlimited.end(), dimension) > 0});
  }
  return variable;
}

std::vector<NetcdfVariable> NetcdfFile::variables() const {
  int count = 0;
  check(nc_inq_nvars(id_, &count));
  std::vector<NetcdfVariable> all(count);
  for (int id = 0; id < count; ++id) all[id] = describe(id);
  return all;
}

std::optional<NetcdfVariable> NetcdfFile::find(const std::string& name) const {
  int id = 0;
  if (nc_inq_varid(id_, name.c_str(), &id) != NC_NOERR) return std::nullopt;
  return describe(id);
}

NetcdfVariable NetcdfFile::variable(const std::string& name) const {
  if (auto found = find(name)) return *found;
  std::vector<std::string> names;
  for (const NetcdfVariable& other : variables()) names.push_back(other.name);
  fail("no variable \"" + name + "\": " + expected_one_of(name, names));
}

std::string NetcdfFile::text_attribute(const NetcdfVariable& variable,
                                       const std::string& name) const {
  nc_type type = NC_NAT;
  std::size_t length = 0;
  if (nc_inq_att(id_, variable.id, name.c_str(), &type, &length) != NC_NOERR) return "";
  std::string text;
  if (type == NC_CHAR) {
    text.resize(length);
    check(nc_get_att_text(id_, variable.id, name.c_str(), text.data()), name);
  } else if (type == NC_STRING && length == 1) {
    char* held = nullptr;
    check(nc_get_att_string(id_, variable.id, name.c_str(), &held), name);
    if (held != nullptr) text = held;
    nc_free_string(1, &held);
  }
  return text.substr(0, text.find('\0'));
}

std::vector<double> NetcdfFile::number_attribute(const NetcdfVariable& variable,
                                                 const std::string& name) const {
  nc_type type = NC_NAT;
  std::size_t length = 0;
  if (nc_inq_att(id_, variable.id, name.c_str(), &type, &length) != NC_NOERR) return {};
  if (type == NC_CHAR || type >= NC_STRING || length == 0) return {};
  std::vector<double> values(length);
  check(nc_get_att_double(id_, variable.id, name.c_str(), values.data()), name);
  return values;
}

std::vector<Index> NetcdfFile::chunk_sizes(const NetcdfVariable& variable) const {
  int storage = NC_CONTIGUOUS;
  std::vector<std::size_t> chunk(variable.dimensions.size());
  check(nc_inq_var_chunking(id_, variable.id, &storage, chunk.data()), variable.name);
  if (storage != NC_CHUNKED) std::ranges::fill(chunk, 1);
  return {chunk.begin(), chunk.end()};
}

std::vector<double> NetcdfFile::read(const NetcdfVariable& variable) const {
  std::vector<double> values(variable.size());
  read(variable, Slab::whole(variable), values);
  return values;
}

void NetcdfFile::read(const NetcdfVariable& variable, const Slab& slab,
                      std::span<double> values) const {
  if (values.empty()) return;
  check(nc_get_vara_double(id_, variable.id, sizes(slab.start).data(), sizes(slab.count).data(),
                           values.data()),
        variable.name);
}

void NetcdfFile::define_dimension(const std::string& name, Index size) {
  set_defining(true);
  int id = 0;
  check(nc_def_dim(id_, name.c_str(), size, &id), name);
}

NetcdfVariable NetcdfFile::define_variable(const std::string& name, Storage storage,
                                           const std::vector<std::string>& dimensions) {
  set_defining(true);
  std::vector<int> ids(dimensions.size());
  for (std::size_t d = 0; d < ids.size(); ++d) {
    check(nc_inq_dimid(id_, dimensions[d].c_str(), &ids[d]), dimensions[d]);
  }
  int id = 0;
  check(nc_def_var(id_, name.c_str(), types.at(int(storage)), int(ids.size()), ids.data(), &id),
        name);
  check(nc_def_var_fill(id_, id, NC_NOFILL, nullptr), name);
  return describe(id);
}

void NetcdfFile::set_attribute(const NetcdfVariable& variable, const std::string& name,
                               std::string_view text) {
  set_defining(true);
  check(nc_put_att_text(id_, variable.id, name.c_str(), text.size(), text.data()), name);
}

void NetcdfFile::set_attribute(const NetcdfVariable& variable, const std::string& name,
                               std::span<const double> values, Storage storage) {
  set_defining(true);
  check(nc_put_att_double(id_, variable.id, name.c_str(), types.at(int(storage)), values.size(),
                          values.data()),
        name);
}

void NetcdfFile::stamp(const Config& config) {
  if (mode_ == Mode::create) set_attribute({}, "Conventions", "CF-1.9");
  set_attribute({}, "covey_format_version", std::array{1.0}, Storage::i32);
  set_attribute({}, "covey_version", version());
  set_attribute({}, "covey_configuration", config.to_toml());
}

void NetcdfFile::write(const NetcdfVariable& variable, std::span<const double> values) {
  write(variable, Slab::whole(variable), values);
}

void NetcdfFile::write(const NetcdfVariable& variable, const Slab& slab,
                       std::span<const double> values) {
  if (values.empty()) return;
  set_defining(false);
  check(nc_put_vara_double(id_, variable.id, sizes(slab.start).data(), sizes(slab.count).data(),
                           values.data()),
        variable.name);
}

}  // namespace covey
