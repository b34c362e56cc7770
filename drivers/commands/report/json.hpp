// Reads summaries for the report.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace covey::report {

/// A JSON value, for a reader that takes what it knows: what is absent, or of another type, reads
/// as NaN or as empty.
struct Json {
  /// Throws InputError, also for a `format_version` that is too new.
  static Json read(const std::string& path);

  /// By a dotted path of keys.
  const Json& operator[](std::string_view path) const;
  bool has(std::string_view path) const { return !(*this)[path].key.empty(); }
  /// Of the items of a list.
  std::vector<double> numbers() const;
  std::vector<std::string> texts() const;

  /// Its name in the object that holds it.
  std::string key;
  /// 1 for true, 0 for false.
  double number = NAN;
  std::string text;
  /// Of a list or an object, in the file's order.
  std::vector<Json> items;
};

}  // namespace covey::report
