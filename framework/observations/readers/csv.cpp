// Observations in a table of text, one in each row.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/base/dates.hpp"
#include "framework/base/range.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/time_units.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/choices.hpp"
#include "framework/observations/readers/csv_header.hpp"

namespace covey {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

/// Whether the comma could group thousands, as in 1,234.
bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell[0] != '0' && cell.size() == comma + 4 &&
         cell.find_first_not_of("0123456789,") == nowhere;
}

/// The hours that a time zone of the United States is behind UTC.
std::optional<double> hours_behind(const std::string& zone) {
  constexpr std::array<std::string_view, 12> zones{"UTC GMT",  "",         "",        "ADT",
                                                   "AST EDT",  "EST CDT",  "CST MDT", "MST PDT",
                                                   "PST AKDT", "AKST HDT", "HST",     "SST"};
  for (std::size_t hours = 0; hours < zones.size(); ++hours) {
    if (has_word(zones.at(hours), zone)) return double(hours);
  }
  return std::nullopt;
}

class CsvReader {
 public:
  CsvReader(std::string_view text, const ObservationFile& source)
      : source_(source),
        settings_(source.settings),
        header_(text, source),
        calendar_(settings_.calendar.value_or(settings_.step_window.calendar)) {
    if (settings_.type && header_.provider().name.empty()) {
      source.reject("type", "this table has no types; `where` selects rows by a column");
    }
    table_.provider = header_.provider().name;
    table_.stated.surface = header_.provider().surface;
    for (const Quantity& quantity : header_.quantities()) bind(quantity);
    for (const RowCondition& condition : settings_.where) {
      conditions_.push_back(
          header_.column_named(condition.column, fmt::format("where.{}", condition.column)));
    }
    bind_equivalents();
  }

  /// A rank reads the rows that start in its share of the bytes after the header.
  ObservationTable read() {
    const std::string_view body = header_.body();
    const char separator = header_.separator();
    const Range bytes = share(Index(body.size()), source_.parts, source_.part);
    source_.announce(double(std::ranges::count(body.substr(bytes.begin, bytes.size()), '\n')));
    Index& unselected = table_.remarks.tally("left out by `where`");
    std::string_view rest = rows_from(body, bytes.begin, separator);
    Cells cells;
    std::vector<double> equivalents(table_.members);
    while (rest.data() < body.data() + bytes.end) {
      const std::string_view row = take_row(rest, separator);
      if (row.size() > longest_row) {
        fail(row, fmt::format("a line of {} bytes; expected at most {}", row.size(), longest_row));
      }
      if (is_remark(row)) continue;
      if (!split_row(row, separator, cells)) fail(row, "a quote is not closed at a cell's end");
      if (std::ranges::all_of(cells, means_missing)) continue;
      check_width(row, cells);
      cells.resize(header_.names().size(), row.substr(row.size()));
      if (!selected(cells)) {
        ++unselected;
        continue;
      }
      std::ranges::transform(equivalents_, equivalents.begin(),
                             [&](std::size_t column) { return number(cells, column); });
      table_.add(record(cells), source_, equivalents);
    }
    return std::move(table_);
  }

 private:
  struct Column {
    double ObservationRecord::* member;
    std::size_t position;
  };

  [[noreturn]] void fail(std::string_view where, std::string_view reason) const {
    header_.fail(where, reason);
  }

  /// What a header has in brackets may be no unit at all, and is then taken for none.
  std::string known_units(std::size_t column) {
    std::string units = header_.units(column);
    if (standard_spelling(units).empty()) return "";
    if (convertible(units, units)) return units;
    table_.remarks.note(fmt::format("{} of the column {} is no known unit, and is ignored",
                                    excerpt(units), excerpt(header_.bare_name(column))));
    return "";
  }

  void bind(const Quantity& quantity) {
    if (quantity.key == "time") return bind_time(quantity);
    const std::optional<std::size_t> column = header_.column_of(quantity);
    if (!column) return;
    const std::string name(header_.bare_name(*column));
    table_.note_present(quantity, name);
    columns_.push_back({quantity.member, *column});
    if (quantity.key == "x") table_.x_units = header_.units(*column);
    if (quantity.key == "y") table_.y_units = header_.units(*column);
    if (quantity.key == "z") table_.stated.z = {name, known_units(*column)};
    if (quantity.key == "value") bind_value(*column);
    if (quantity.member == &ObservationRecord::error) {
      variance_ = quantity.key == "variance" || names_a_variance(name);
      error_factor_ = error_factor(known_units(*column), variance_, table_, source_);
    }
  }

  void bind_value(std::size_t column) {
    const Provider& provider = header_.provider();
    table_.units = known_units(column);
    const std::string name(header_.bare_name(column));
    // ERDDAP's columns often have CF's names.
    if (name.starts_with("sea_") || name.starts_with("air_")) table_.stated.standard_name = name;
    const ProviderType* type = provider.type(provider.type_of(name));
    if (type == nullptr) return;
    if (table_.units.empty()) table_.units = type->units;
    table_.stated.standard_name = type->standard_name;
    missing_value_ = type->missing;
  }

  void bind_time(const Quantity& quantity) {
    date_columns_ = header_.date_columns();
    if (date_columns_.empty()) {
      const std::optional<std::size_t> column = header_.column_of(quantity);
      if (!column) return;
      date_columns_ = {*column};
      const std::string units = header_.units(*column);
      try {
        if (units.find(" since ") != nowhere) time_units_.emplace(units, calendar_);
      } catch (const InputError& error) {
        fail(header_.names()[*column], error.what());
      }
    }
    table_.note_present(quantity, header_.bare_name(date_columns_[0]));
    table_.note_times(source_, calendar_);
    for (std::size_t column = 0; column < header_.names().size(); ++column) {
      if (has_word(header_.provider().time_zone, lower_case(header_.names()[column])))
        zone_ = column;
    }
  }

  void bind_equivalents() {
    const std::string wanted = source_.mapped_name({"equivalents"});
    if (wanted.empty()) return;
    equivalents_ = numbered_names({header_.names().begin(), header_.names().end()}, wanted);
    table_.members = std::ssize(equivalents_);
    if (table_.members > 0) return;
    source_.reject("columns.equivalents",
                   fmt::format("{0} has no columns {1}1, {1}2 and so on", source_.path, wanted));
  }

  /// Only empty cells at the end may be extra, and only nameless ones absent.
  void check_width(std::string_view row, const Cells& cells) const {
    const Cells& names = header_.names();
    const Cells& longer = cells.size() > names.size() ? cells : names;
    const auto surplus = longer.begin() + Index(std::min(cells.size(), names.size()));
    if (std::all_of(surplus, longer.end(), [](auto cell) { return cell.empty(); })) return;
    const bool commas = header_.separator() == ',' && cells.size() > names.size();
    fail(row,
         fmt::format("{} has {} cells; expected {}, as in the header{}", excerpt(row), cells.size(),
                     names.size(), commas ? " (decimal commas need quotes or semicolons)" : ""));
  }

  bool selected(const Cells& cells) const {
    for (std::size_t n = 0; n < conditions_.size(); ++n) {
      const RowCondition& condition = settings_.where[n];
      const std::string_view cell = cells[conditions_[n]];
      if (std::ranges::count(condition.texts, cell) == 0 &&
          std::ranges::count(condition.numbers, parse_number(cell).value_or(missing)) == 0) {
        return false;
      }
    }
    return true;
  }

  ObservationRecord record(const Cells& cells) const {
    ObservationRecord record;
    for (const auto& [member, position] : columns_) record.*member = number(cells, position);
    if (!date_columns_.empty()) record.time = time(cells);
    if (record.value == missing_value_) record.value = missing;
    if (!settle_error(record, variance_, source_)) {
      fail(cells[0], fmt::format("error = {}: expected a {} above 0", record.error,
                                 variance_ ? "variance" : "standard deviation"));
    }
    record.error *= error_factor_;
    return record;
  }

  /// The cells of a row's time as one text.
  std::string date_text(const Cells& cells) const {
    std::string text(cells[date_columns_[0]]);
    if (date_columns_.size() > 2 && text.size() == 2) text.insert(0, text < "70" ? "20" : "19");
    for (std::size_t part = 1; part < date_columns_.size(); ++part) {
      text += date_columns_.size() == 2 ? ' ' : std::string_view(" -- ::")[part];
      text += cells[date_columns_[part]];
    }
    return text;
  }

  double time(const Cells& cells) const {
    const auto lacking = [&](std::size_t column) { return means_missing(cells[column]); };
    if (std::ranges::any_of(date_columns_, lacking)) return missing;
    if (time_units_) return time_units_->seconds(number(cells, date_columns_[0]));
    const std::string text = date_text(cells);
    ParsedDate date = parse_date(text, settings_.date_order, calendar_);
    if (!date.problem.empty() && !settings_.calendar) {  // a real day that a model's year lacks
      date = parse_date(text, settings_.date_order);
      date.seconds = same_date(date.seconds, Calendar::proleptic_gregorian, calendar_);
    }
    if (!date.problem.empty()) {
      fail(cells[date_columns_[0]], fmt::format("{} = {}: {}", header_.names()[date_columns_[0]],
                                                excerpt(text), date.problem));
    }
    if (!zone_) return date.seconds;
    if (const auto hours = hours_behind(std::string(cells[*zone_]))) {
      return date.seconds + 3600 * *hours;
    }
    fail(cells[*zone_],
         fmt::format("{}: expected a time zone such as UTC or EST", excerpt(cells[*zone_])));
  }

  double number(const Cells& cells, std::size_t column) const {
    const std::string_view cell = cells[column];
    if (const auto plain = parse_number(cell)) return *plain;
    std::string respelled(cell);
    if (means_missing(cell) || has_word(header_.provider().missing_words, respelled))
      return missing;
    const std::string_view name = header_.names()[column];
    constexpr std::string_view minus_sign = "−";
    if (cell.starts_with(minus_sign)) respelled.replace(0, minus_sign.size(), "-");
    const std::string& mark = settings_.decimal_mark;
    if (mark == "auto" && header_.separator() != ';' && may_group_thousands(respelled)) {
      fail(cell, fmt::format("{} = {}: the comma could mark decimals or thousands; for decimal "
                             "commas set {} = \",\"",
                             name, excerpt(cell), source_.key("decimal_mark")));
    }
    if (mark != ".") std::ranges::replace(respelled, ',', '.');
    if (const auto number = parse_number(respelled)) return *number;
    const bool again = cells[0] == header_.names()[0];
    fail(cell, fmt::format("{} = {}: expected a number such as -1234.5, without units or thousands "
                           "separators, or an empty cell{}",
                           name, excerpt(cell), again ? "; a file holds one table" : ""));
  }

  const ObservationFile& source_;
  const ObservationFileSettings& settings_;
  CsvHeader header_;
  Calendar calendar_;
  ObservationTable table_;
  std::vector<Column> columns_;
  /// The columns of `where`, and of the members' equivalents.
  std::vector<std::size_t> conditions_;
  std::vector<std::size_t> equivalents_;
  std::vector<std::size_t> date_columns_;
  std::optional<std::size_t> zone_;
  std::optional<TimeUnits> time_units_;
  double missing_value_ = missing;
  bool variance_ = false;
  double error_factor_ = 1;
};

std::string_view checked(std::string_view text, const ObservationFile& source) {
  if (text.substr(0, 4096).find('\0') != nowhere) {
    throw InputError(source.path +
                     ": is not text; expected CSV in UTF-8 or in UTF-16 with a "
                     "byte-order mark, NetCDF, or an ASCII obs_seq");
  }
  if (text.find_first_not_of(" \t\r\n") == nowhere) {
    throw InputError(source.path + ": is empty; expected at least a header");
  }
  return text;
}

}  // namespace

/// It takes whatever no other format does.
ObservationFormat csv_format() {
  return {[](std::string_view) { return true; },
          [](std::string_view text, const ObservationFile& source) {
            return CsvReader(checked(text, source), source).read();
          },
          [](std::string_view text, const ObservationFile& source) {
            return CsvHeader(checked(text, source), source).offers();
          }};
}

}  // namespace covey
