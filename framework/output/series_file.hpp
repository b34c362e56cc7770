// CSV files that grow by a few rows with each analysis, and can be read at any time.
#pragma once

#include <fstream>
#include <string>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// The cells of a row, which hold no commas, quotes or ends of lines.
using SeriesRow = std::vector<std::string>;

/// A number with all its digits; empty if it is not finite.
std::string series_cell(double number);
/// A name, with underscores for what a cell cannot hold.
std::string series_cell(std::string name);

struct SeriesTable {
  /// Leaves out a last row that is not whole. A file that is not there has no columns.
  static SeriesTable read(const std::string& path);

  /// Empty, or NaN, if there is no such column.
  const std::string& text(const SeriesRow& row, std::string_view column) const;
  double number(const SeriesRow& row, std::string_view column) const;

  SeriesRow columns;
  std::vector<SeriesRow> rows;
};

class SeriesFile {
 public:
  /// Replaces the file by a table. Both calls throw Error.
  SeriesFile(std::string path, const SeriesTable& table);
  /// The rows have left this process when it returns.
  void append(const std::vector<SeriesRow>& rows);

 private:
  std::string path_;
  std::ofstream file_;
};

}  // namespace covey
