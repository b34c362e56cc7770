#include "framework/output/series_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "framework/base/text.hpp"
#include "framework/output/whole_file.hpp"

namespace covey {
namespace {

std::string lines_of(const std::vector<SeriesRow>& rows) {
  std::string text;
  for (const SeriesRow& row : rows) text += fmt::format("{}\n", fmt::join(row, ","));
  return text;
}

}  // namespace

std::string series_cell(double number) {
  return std::isfinite(number) ? fmt::format("{}", number) : "";
}

std::string series_cell(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c == ',' || c == '"' || c == '\n' || c == '\r'; }, '_');
  return name;
}

SeriesTable SeriesTable::read(const std::string& path) {
  SeriesTable table;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line) && !file.eof();) {
    if (line.ends_with('\r')) line.pop_back();
    SeriesRow row;
    std::istringstream cells(line + ',');
    for (std::string cell; std::getline(cells, cell, ',');) row.push_back(cell);
    if (table.columns.empty()) {
      table.columns = std::move(row);
    } else if (row.size() == table.columns.size()) {
      table.rows.push_back(std::move(row));
    }
  }
  return table;
}

const std::string& SeriesTable::text(const SeriesRow& row, std::string_view column) const {
  static const std::string none;
  const auto found = std::ranges::find(columns, column);
  return found == columns.end() ? none : row[found - columns.begin()];
}

double SeriesTable::number(const SeriesRow& row, std::string_view column) const {
  return parse_number(text(row, column)).value_or(NAN);
}

SeriesFile::SeriesFile(std::string path, const SeriesTable& table) : path_(std::move(path)) {
  write_whole(path_, lines_of({table.columns}) + lines_of(table.rows));
  file_.open(path_, std::ios::app);
}

void SeriesFile::append(const std::vector<SeriesRow>& rows) {
  if (!(file_ << lines_of(rows) << std::flush)) throw Error(path_ + ": cannot be written");
}

}  // namespace covey
