#include "framework/netcdf/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <map>
#include <netcdf>
#include <utility>

#include "framework/base/file_patterns.hpp"
#include "framework/base/suggest.hpp"
#include "framework/netcdf/classic_format.hpp"

namespace covey {
namespace {

/// In the order of Storage.
constexpr std::array<nc_type, 11> types{NC_BYTE,  NC_UBYTE,  NC_SHORT, NC_USHORT, NC_INT, NC_UINT,
                                        NC_INT64, NC_UINT64, NC_FLOAT, NC_DOUBLE, NC_CHAR};

netCDF::NcType type_of(Storage storage) { return {types.at(int(storage))}; }

Storage storage_of(const netCDF::NcType& type) {
  return Storage(std::ranges::find(types, type.getId()) - types.begin());
}

NetcdfVariable describe(const netCDF::NcVar& variable) {
  NetcdfVariable described{variable.getName(), variable.getId(), storage_of(variable.getType())};
  for (const netCDF::NcDim& dimension : variable.getDims()) {
    described.dimensions.push_back(
        {dimension.getName(), Index(dimension.getSize()), dimension.isUnlimited()});
  }
  netCDF::NcGroup group = variable.getParentGroup();
  if (!group.isRootGroup()) described.group = group.getId();
  // `getName(true)` would give the whole path, but frees an array as a single object.
  for (; !group.isRootGroup(); group = group.getParentGroup())
    described.name.insert(0, group.getName() + "/");
  return described;
}

/// Never empty: the library takes the address of the first.
std::vector<std::size_t> sizes(const std::vector<Index>& values) {
  if (values.empty()) return {1};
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

struct NetcdfFile::Handle : netCDF::NcFile {
  using Attributes = std::map<std::string, std::unique_ptr<netCDF::NcAtt>>;

  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  /// NcFile's own destructor would print a failure.
  ~Handle() override {
    if (!std::exchange(nullObject, true)) nc_close(myId);
  }
  /// A file that has failed to close must not be closed again.
  void close_once() {
    try {
      close();
    } catch (const netCDF::exceptions::NcException&) {
      nullObject = true;
      throw;
    }
  }

  /// For a variable of this file, or of one that is joined to it.
  NetcdfVariable described(const netCDF::NcVar& variable) const {
    NetcdfVariable result = describe(variable);
    // Not the library's id, which differs each time that a file is opened.
    for (int n = 0; n < std::ssize(joined); ++n) {
      if (joined[n].handle_->getId() == variable.getParentGroup().getId()) result.group = -1 - n;
    }
    return result;
  }
  int id_of(const NetcdfVariable& variable) const {
    if (variable.group < 0) return joined.at(-1 - variable.group).handle_->getId();
    return variable.group == 0 ? myId : variable.group;
  }

  netCDF::NcVar at(const NetcdfVariable& variable) const {
    return {netCDF::NcGroup(id_of(variable)), variable.id};
  }

  /// Null if there is none. The library lists all attributes to find one, so they are kept.
  const netCDF::NcAtt* attribute(const NetcdfVariable& variable, const std::string& name) {
    const auto [entry, fresh] = attributes.try_emplace({variable.group, variable.id});
    const auto keep = [&all = entry->second](const auto& found) {
      for (const auto& [key, value] : found)
        all[key] = std::make_unique<std::decay_t<decltype(value)>>(value);
    };
    if (fresh) variable.id < 0 ? keep(getAtts()) : keep(at(variable).getAtts());
    const auto found = entry->second.find(name);
    return found == entry->second.end() ? nullptr : found->second.get();
  }

  template <class... Value>
  void put(const NetcdfVariable& variable, const std::string& name, const Value&... value) {
    attributes.erase({variable.group, variable.id});
    if (variable.id < 0) {
      putAtt(name, value...);
    } else {
      at(variable).putAtt(name, value...);
    }
  }

  /// By name, with those of the joined files. The library reads each variable's header for this,
  /// which one who knows the ids is spared.
  const std::multimap<std::string, netCDF::NcVar>& variables() {
    if (listed) return *listed;
    std::multimap<std::string, netCDF::NcVar> all = getVars();
    for (const NetcdfFile& other : joined) {
      for (const auto& entry : other.handle_->variables()) {
        if (!all.contains(entry.first)) all.insert(entry);
      }
    }
    return listed.emplace(std::move(all));
  }

  /// By the variable's group and id.
  std::map<std::pair<int, int>, Attributes> attributes;
  std::optional<std::multimap<std::string, netCDF::NcVar>> listed;
  /// The further files that its name joins. Their variables count as its own, unless it has the
  /// name.
  std::vector<NetcdfFile> joined;
};

template <class Work>
auto NetcdfFile::checked(std::string_view subject, Work work) const {
  try {
    return work();
  } catch (const netCDF::exceptions::NcException& error) {
    // The library's own words for a full disk are "HDF error". Its second line is its source file.
    const bool full = mode_ != Mode::read && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG);
    const std::string reason = full ? std::strerror(errno) : error.what();
    fail(std::string(subject) + (subject.empty() ? "" : ": ") +
         reason.substr(0, reason.find('\n')));
  }
}

NetcdfFile::NetcdfFile(std::string path, Mode mode)
    : path_(std::move(path)), mode_(mode), handle_(std::make_unique<Handle>()) {
  const std::vector<std::string> parts =
      mode == Mode::create ? std::vector{path_} : joined_files(path_);
  std::error_code ignored;
  // In this form no path looks like a URL, which the library would fetch.
  const std::string file =
      std::filesystem::weakly_canonical(std::filesystem::absolute(parts[0], ignored), ignored);
  if (mode == Mode::create) {
    checked("", [&] { handle_->open(file, netCDF::NcFile::replace, netCDF::NcFile::nc4); });
    return;
  }
  refuse_truncated(parts[0]);
  checked("expected a readable NetCDF file", [&] {
    handle_->open(file, mode == Mode::read ? netCDF::NcFile::read : netCDF::NcFile::write);
  });
  for (std::size_t n = 1; n < parts.size(); ++n) handle_->joined.emplace_back(parts[n], mode);
}

NetcdfFile::NetcdfFile(NetcdfFile&& other) noexcept = default;
NetcdfFile::~NetcdfFile() = default;

void NetcdfFile::close() {
  for (NetcdfFile& other : handle_->joined) other.close();
  checked("", [&] { handle_->close_once(); });
}

void NetcdfFile::fail(std::string_view reason) const {
  const std::string message = path_ + ": " + std::string(reason);
  if (mode_ == Mode::read) throw InputError(message);
  throw Error(message);
}

std::vector<NetcdfVariable> NetcdfFile::variables() const {
  std::vector<NetcdfVariable> all;
  checked("", [&] {
    for (const auto& [name, variable] : handle_->variables())
      all.push_back(handle_->described(variable));
  });
  std::ranges::sort(all, {},
                    [](const NetcdfVariable& one) { return std::pair(-one.group, one.id); });
  return all;
}

std::vector<NetcdfVariable> NetcdfFile::grouped_variables() const {
  std::vector<NetcdfVariable> all;
  checked("", [&] {
    for (const auto& [path, group] : handle_->getGroups(netCDF::NcGroup::AllChildrenGrps)) {
      for (const auto& [name, variable] : group.getVars()) all.push_back(describe(variable));
    }
  });
  return all;
}

std::optional<NetcdfVariable> NetcdfFile::find(const std::string& name) const {
  if (name.starts_with('/')) return find(name.substr(1));
  if (name.find('/') != std::string::npos) {
    for (const NetcdfVariable& grouped : grouped_variables()) {
      if (grouped.name == name) return grouped;
    }
  }
  return checked(name, [&]() -> std::optional<NetcdfVariable> {
    if (int id = 0;
        !handle_->listed && nc_inq_varid(handle_->getId(), name.c_str(), &id) == NC_NOERR)
      return handle_->described(handle_->at({.id = id}));
    const auto found = handle_->variables().find(name);
    if (found == handle_->variables().end()) return std::nullopt;
    return handle_->described(found->second);
  });
}

NetcdfVariable NetcdfFile::variable(const std::string& name) const {
  if (auto found = find(name)) return *found;
  std::vector<std::string> names;
  for (const NetcdfVariable& other : variables()) names.push_back(other.name);
  fail("no variable \"" + name + "\": " + expected_one_of(name, names));
}

bool NetcdfFile::has_dimension(const std::string& name, Index size) const {
  for (const NetcdfFile& other : handle_->joined) {
    if (other.has_dimension(name, size)) return true;
  }
  int id = 0;
  std::size_t length = 0;
  return nc_inq_dimid(handle_->getId(), name.c_str(), &id) == NC_NOERR &&
         nc_inq_dimlen(handle_->getId(), id, &length) == NC_NOERR && Index(length) == size;
}

std::string NetcdfFile::text_attribute(const NetcdfVariable& variable,
                                       const std::string& name) const {
  std::string text;
  checked(name, [&] {
    const netCDF::NcAtt* attribute = handle_->attribute(variable, name);
    if (attribute == nullptr) return;
    if (attribute->getType() == netCDF::ncChar) {
      attribute->getValues(text);
    } else if (attribute->getType() == netCDF::ncString && attribute->getAttLength() == 1) {
      char* held = nullptr;
      attribute->getValues(&held);
      if (held != nullptr) text = held;
      nc_free_string(1, &held);
    }
  });
  return text.substr(0, text.find('\0'));
}

std::vector<double> NetcdfFile::number_attribute(const NetcdfVariable& variable,
                                                 const std::string& name) const {
  std::vector<double> values;
  checked(name, [&] {
    const netCDF::NcAtt* attribute = handle_->attribute(variable, name);
    if (attribute == nullptr || storage_of(attribute->getType()) >= Storage::character) return;
    values.resize(attribute->getAttLength());
    if (!values.empty()) attribute->getValues(values.data());
  });
  return values;
}

std::vector<Index> NetcdfFile::chunk_sizes(const NetcdfVariable& variable) const {
  auto mode = netCDF::NcVar::nc_CONTIGUOUS;
  std::vector<std::size_t> chunk;
  checked(variable.name, [&] { handle_->at(variable).getChunkingParameters(mode, chunk); });
  if (mode != netCDF::NcVar::nc_CHUNKED) std::ranges::fill(chunk, 1);
  return {chunk.begin(), chunk.end()};
}

std::vector<double> NetcdfFile::read(const NetcdfVariable& variable) const {
  std::vector<double> values(variable.size());
  read(variable, Slab::whole(variable), values);
  return values;
}

template <class Number>
void NetcdfFile::get(const NetcdfVariable& variable, const Slab& slab,
                     std::span<Number> values) const {
  if (values.empty()) return;
  // The library would copy the bytes of a user-defined type, whatever their size.
  if (variable.storage == Storage::other) fail(variable.name + ": expected numbers");
  checked(variable.name, [&] {
    if (mode_ != Mode::read) netCDF::ncCheckDataMode(handle_->id_of(variable));
    handle_->at(variable).getVar(sizes(slab.start), sizes(slab.count), values.data());
  });
}

void NetcdfFile::read(const NetcdfVariable& variable, const Slab& slab,
                      std::span<double> values) const {
  get(variable, slab, values);
}

void NetcdfFile::read(const NetcdfVariable& variable, const Slab& slab,
                      std::span<float> values) const {
  get(variable, slab, values);
}

std::vector<std::string> NetcdfFile::read_texts(const NetcdfVariable& variable, const Slab& slab,
                                                Index length) const {
  std::vector<std::string> texts;
  if (slab.size() == 0) return texts;
  checked(variable.name, [&] {
    const netCDF::NcVar stored = handle_->at(variable);
    if (variable.storage == Storage::character) {
      std::string letters(slab.size(), '\0');
      stored.getVar(sizes(slab.start), sizes(slab.count), letters.data());
      for (Index at = 0; at < slab.size(); at += length) {
        const std::string_view text = std::string_view(letters).substr(at, length);
        texts.emplace_back(text.substr(0, text.find('\0')));
      }
      return;
    }
    if (stored.getType() != netCDF::ncString) fail(variable.name + ": expected numbers or text");
    std::vector<char*> held(slab.size());
    stored.getVar(sizes(slab.start), sizes(slab.count), held.data());
    for (const char* text : held) texts.emplace_back(text == nullptr ? "" : text);
    nc_free_string(held.size(), held.data());
  });
  return texts;
}

void NetcdfFile::define_dimension(const std::string& name, Index size) {
  checked(name, [&] { handle_->addDim(name, size); });
}

NetcdfVariable NetcdfFile::define_variable(const std::string& name, Storage storage,
                                           const std::vector<std::string>& dimensions) {
  return checked(name, [&] {
    std::vector<netCDF::NcDim> along;
    along.reserve(dimensions.size());
    for (const std::string& dimension : dimensions) along.push_back(handle_->getDim(dimension));
    const netCDF::NcVar variable = handle_->addVar(name, type_of(storage), along);
    variable.setFill(false, static_cast<void*>(nullptr));
    if (handle_->listed) handle_->listed->emplace(name, variable);
    return describe(variable);
  });
}

void NetcdfFile::set_attribute(const NetcdfVariable& variable, const std::string& name,
                               std::string_view text) {
  checked(name, [&] { handle_->put(variable, name, std::string(text)); });
}

void NetcdfFile::set_attribute(const NetcdfVariable& variable, const std::string& name,
                               std::span<const double> values, Storage storage) {
  checked(name,
          [&] { handle_->put(variable, name, type_of(storage), values.size(), values.data()); });
}

void NetcdfFile::remove_attribute(const NetcdfVariable& variable, const std::string& name) {
  checked(name, [&] {
    handle_->attributes.clear();
    netCDF::ncCheckDefineMode(handle_->id_of(variable));
    netCDF::ncCheck(nc_del_att(handle_->id_of(variable), variable.id, name.c_str()), __FILE__,
                    __LINE__);
  });
}

void NetcdfFile::stamp(std::string_view configuration) {
  for (NetcdfFile& other : handle_->joined) other.stamp(configuration);
  if (mode_ == Mode::create) set_attribute({}, "Conventions", "CF-1.9");
  set_attribute({}, "covey_format_version", std::array{1.0}, Storage::i32);
  set_attribute({}, "covey_version", version());
  set_attribute({}, "covey_configuration", configuration);
}

void NetcdfFile::write(const NetcdfVariable& variable, std::span<const double> values) {
  write(variable, Slab::whole(variable), values);
}

template <class Number>
void NetcdfFile::put(const NetcdfVariable& variable, const Slab& slab,
                     std::span<const Number> values) {
  if (values.empty()) return;
  checked(variable.name, [&] {
    handle_->at(variable).putVar(sizes(slab.start), sizes(slab.count), values.data());
  });
}

void NetcdfFile::write(const NetcdfVariable& variable, const Slab& slab,
                       std::span<const double> values) {
  put(variable, slab, values);
}

void NetcdfFile::write(const NetcdfVariable& variable, const Slab& slab,
                       std::span<const float> values) {
  put(variable, slab, values);
}

}  // namespace covey
