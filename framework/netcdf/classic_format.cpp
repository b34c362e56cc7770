#include "framework/netcdf/classic_format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <vector>

#include "covey/base.hpp"

namespace covey {
namespace {

double whole_words(double bytes) { return 4 * std::ceil(bytes / 4); }

/// The header of CDF-1, CDF-2 and CDF-5 (NetCDF User's Guide, "File Format Specifications").
/// Sizes are doubles, which no header can overflow.
class Header {
 public:
  Header(std::ifstream& file, const std::string& path, int format, double length)
      : file_(file), path_(path), format_(format), length_(length) {}

  /// Where the last value ends.
  double end_of_data() {
    const double records = count();
    std::vector<double> dimensions;
    for (double left = list(); left > 0; --left) {
      skip(count());
      dimensions.push_back(count());
    }
    skip_attributes();
    double end = 0;
    double first_record_end = 0;
    std::vector<double> record_parts;
    for (double left = list(); left > 0; --left) {
      skip(count());
      double bytes = 1;
      bool by_record = false;
      for (double rank = count(); rank > 0; --rank) {
        const double id = count();
        require(id < double(dimensions.size()));
        const double size = dimensions[std::size_t(id)];
        by_record = by_record || size == 0;
        bytes *= std::max(size, 1.0);
      }
      skip_attributes();
      bytes *= type_size();
      count();
      double& last = by_record ? first_record_end : end;
      last = std::max(last, number(format_ == 1 ? 4 : 8) + bytes);
      if (by_record) record_parts.push_back(bytes);
    }
    double record = 0;
    for (const double part : record_parts) {
      record += record_parts.size() == 1 ? part : whole_words(part);
    }
    return records == 0 ? end : std::max(end, first_record_end + (records - 1) * record);
  }

 private:
  void require(bool holds) const {
    if (!holds) throw InputError(path_ + ": the NetCDF header is truncated or damaged");
  }
  double number(int bytes) {
    double value = 0;
    for (int byte = 0; byte < bytes; ++byte) value = 256 * value + file_.get();
    require(file_.good());
    return value;
  }
  double count() { return number(format_ == 5 ? 8 : 4); }
  double list() {
    number(4);
    return count();
  }
  double type_size() {
    constexpr std::array sizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = number(4);
    require(type >= 1 && type <= double(sizes.size()));
    return sizes[std::size_t(type) - 1];
  }
  void skip(double bytes) {
    require(bytes <= length_);
    file_.ignore(std::streamsize(whole_words(bytes)));
  }
  void skip_attributes() {
    for (double left = list(); left > 0; --left) {
      skip(count());
      const double size = type_size();
      skip(size * count());
    }
  }

  std::ifstream& file_;
  const std::string& path_;
  int format_;
  double length_;
};

}  // namespace

void refuse_truncated(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string magic(4, '\0');
  if (!file.read(magic.data(), 4) || !magic.starts_with("CDF")) return;
  const auto length = double(std::filesystem::file_size(path));
  const double needed = Header(file, path, magic[3], length).end_of_data();
  if (length < needed) {
    throw InputError(fmt::format("{}: truncated at {:.0f} bytes; its header promises {:.0f}", path,
                                 length, needed));
  }
}

}  // namespace covey
