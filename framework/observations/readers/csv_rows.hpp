// The rows and cells of a table in text: RFC 4180, with any separator.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace covey {

using Cells = std::vector<std::string_view>;

inline constexpr std::size_t longest_row = 1000000;

/// Removes the first row from `text`, and returns it without its line end. A quoted cell may hold
/// line breaks. If its quote is not closed, only one line is taken, which `split_row` refuses.
std::string_view take_row(std::string_view& text, char separator);

/// The text from the first row that starts at or after `offset`. `text` starts with a row.
std::string_view rows_from(std::string_view text, std::size_t offset, char separator);

/// Cells without their blanks and quotes. A run of spaces is one separator. False if a quote is
/// left open.
bool split_row(std::string_view row, char separator, Cells& cells);

/// Comments, and the fences of a table pasted from Markdown.
bool is_remark(std::string_view row);

/// An empty cell, a word such as NA, or a spreadsheet's error.
bool means_missing(std::string_view cell);

}  // namespace covey
