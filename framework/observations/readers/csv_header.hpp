// The header of a table in text: its names, their units, and which column holds what.
#pragma once

#include "framework/observations/readers/csv_rows.hpp"
#include "framework/observations/readers/providers.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {

class CsvHeader {
 public:
  /// Finds it in `text`. Both must outlive this. Throws InputError.
  CsvHeader(std::string_view text, const ObservationFile& source);

  char separator() const { return found_.separator; }
  const Cells& names() const { return found_.names; }
  /// The rows after the header, and after its rows of units and formats.
  std::string_view body() const { return body_; }
  const Provider& provider() const { return *found_.provider; }
  const std::vector<Quantity>& quantities() const { return quantities_; }

  /// A column's name without its units, and those: from a row of units, or from brackets.
  std::string_view bare_name(std::size_t column) const;
  std::string units(std::size_t column) const;

  /// The column of a quantity, if there is one. Throws InputError if there are several, or none
  /// where one is needed.
  std::optional<std::size_t> column_of(const Quantity& quantity) const;
  /// The column of this name, which `key` gives. Throws InputError if there is none.
  std::size_t column_named(const std::string& name, std::string_view key) const;
  /// Where a time is spread over columns: a date and a time of day, or the year, month, day and
  /// any of hour, minute and second. Else nothing.
  std::vector<std::size_t> date_columns() const { return date_columns(found_); }
  /// The provider's types, or else all columns that hold no other quantity.
  std::vector<Offer> offers() const;

  /// Throws InputError with the line of `where`, a part of the text.
  [[noreturn]] void fail(std::string_view where, std::string_view reason) const;

 private:
  struct Candidate {
    std::string_view row;
    char separator = ',';
    Cells names;
    const Provider* provider = nullptr;
    /// How many quantities it names, and whether all that are needed.
    int named = 0;
    bool complete = false;
  };

  std::vector<std::size_t> positions(const Quantity& quantity, const Candidate& header) const;
  std::vector<std::size_t> date_columns(const Candidate& header) const;
  Candidate as_header(std::string_view text) const;
  void find();
  void read_units_and_formats();

  std::string_view text_;
  const ObservationFile& source_;
  std::vector<Quantity> quantities_;
  Candidate found_;
  Cells units_;
  std::string_view body_;
};

}  // namespace covey
