#include "framework/observations/readers/csv_rows.hpp"

#include <algorithm>
#include <array>

#include "framework/base/text.hpp"

namespace covey {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

/// Of the cell whose quote opens at `opening`.
std::size_t closing_quote(std::string_view text, std::size_t opening) {
  std::size_t closing = text.find('"', opening + 1);
  while (closing != nowhere && text.substr(closing).starts_with("\"\"")) {
    closing = text.find('"', closing + 2);
  }
  return closing;
}

/// The length of the row that starts `text`; `nowhere` if a quote is left open. A quote on a later
/// line closes a cell only at a cell's end, so that a stray one swallows no rows.
std::size_t row_length(std::string_view text, char separator) {
  const auto ends_line = [&](std::size_t at) {
    return at == text.size() || text[at] == '\n' || text[at] == '\r';
  };
  for (std::size_t at = 0;; ++at) {
    while (at < text.size() && text[at] == ' ') ++at;
    if (at < text.size() && text[at] == '"') {
      const std::size_t closing = closing_quote(text, at);
      if (closing == nowhere) return nowhere;
      const bool broken = text.substr(at, closing - at).find_first_of("\r\n") != nowhere;
      at = closing + 1;
      while (at < text.size() && text[at] == ' ' && separator != ' ') ++at;
      if (broken && !ends_line(at) && text[at] != separator) return nowhere;
    }
    while (!ends_line(at) && text[at] != separator) ++at;
    if (ends_line(at)) return at;
  }
}

bool is_plain(std::string_view line) { return line.find('"') == nowhere || is_remark(line); }

/// Whether no line that touches the last `longest_row` bytes before `offset` leaves a quote open,
/// so that the line there is not the rest of a row.
bool lines_are_rows(std::string_view text, std::size_t offset, char separator) {
  const std::size_t reach = offset - std::min(offset, longest_row + 2);
  const std::size_t quote = text.substr(0, text.find_first_of("\r\n", offset)).find('"', reach);
  if (quote == nowhere) return true;
  std::string_view rest = text.substr(text.find_last_of("\r\n", quote) + 1);
  while (rest.data() < text.data() + offset) {
    const std::string_view line = take_line(rest);
    if (!is_plain(line) && row_length(line, separator) == nowhere) return false;
  }
  return true;
}

/// What a spreadsheet saves for a formula without a result.
bool starts_with_failure(std::string_view text) {
  constexpr std::array failures{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!"};
  return std::ranges::any_of(failures, [&](const char* word) { return text.starts_with(word); });
}

}  // namespace

std::string_view take_row(std::string_view& text, char separator) {
  const std::string_view whole = text;
  const std::string_view line = take_line(text);
  if (is_plain(line)) return line;
  const std::size_t length = row_length(whole.substr(0, longest_row + 1), separator);
  if (length > longest_row) return line;
  text = whole.substr(length);
  take_line(text);
  return whole.substr(0, length);
}

std::string_view rows_from(std::string_view text, std::size_t offset, char separator) {
  if (offset == 0) return text;
  std::string_view rest = text;
  if (lines_are_rows(text, offset, separator)) {
    rest.remove_prefix(offset - 1);
    take_line(rest);
  }
  while (rest.data() < text.data() + offset) take_row(rest, separator);
  return rest;
}

bool split_row(std::string_view row, char separator, Cells& cells) {
  cells.clear();
  if (separator == ' ') row = trim(row);
  while (true) {
    while (row.starts_with(' ')) row.remove_prefix(1);
    const std::size_t closing = row.starts_with('"') ? closing_quote(row, 0) : 0;
    if (closing == nowhere) return false;
    const std::size_t end = row.find(separator, closing);
    const std::string_view cell = trim(row.substr(0, end));
    const bool quoted = closing != 0 && closing + 1 == cell.size();
    cells.push_back(quoted ? trim(cell.substr(1, closing - 1)) : cell);
    if (end == nowhere) return true;
    row.remove_prefix(end + 1);
  }
}

bool is_remark(std::string_view row) {
  return row.starts_with("```") || (row.starts_with('#') && !starts_with_failure(row));
}

bool means_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 11> words{"",     "na", "n/a", "#n/a", "nan",    "null",
                                                   "none", "-",  "--",  "mm",   "missing"};
  return starts_with_failure(cell) || std::ranges::find(words, lower_case(cell)) != words.end();
}

}  // namespace covey
