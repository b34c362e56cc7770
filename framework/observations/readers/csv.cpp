#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/base/dates.hpp"
#include "framework/base/range.hpp"
#include "framework/base/text.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {
namespace {

using Cells = std::vector<std::string_view>;
constexpr std::size_t nowhere = std::string_view::npos;

/// The header is looked for in this many lines.
constexpr int header_reach = 1000;
constexpr std::size_t longest_line = 1000000;

/// Cells without their blanks and quotes. A run of spaces is one separator. False if a quote is
/// left open.
bool split(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  if (separator == ' ') line = trim(line);
  while (true) {
    while (line.starts_with(' ')) line.remove_prefix(1);
    std::size_t closing = 0;
    if (line.starts_with('"')) {
      closing = line.find('"', 1);
      while (closing != nowhere && line.substr(closing).starts_with("\"\"")) {
        closing = line.find('"', closing + 2);
      }
      if (closing == nowhere) return false;
    }
    const std::size_t end = line.find(separator, closing);
    const std::string_view cell = trim(line.substr(0, end));
    const bool quoted = closing != 0 && closing + 1 == cell.size();
    cells.push_back(quoted ? trim(cell.substr(1, closing - 1)) : cell);
    if (end == nowhere) return true;
    line.remove_prefix(end + 1);
  }
}

/// What a spreadsheet saves for a formula without a result.
bool starts_with_failure(std::string_view text) {
  constexpr std::array failures{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!"};
  return std::ranges::any_of(failures, [&](const char* word) { return text.starts_with(word); });
}

/// Comments, and the fences of a table pasted from Markdown.
bool is_remark(std::string_view line) {
  return line.starts_with("```") || (line.starts_with('#') && !starts_with_failure(line));
}

bool means_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 10> words{"",     "na",   "n/a", "#n/a", "nan",
                                                   "null", "none", "-",   "--",   "missing"};
  return starts_with_failure(cell) || std::ranges::find(words, lower_case(cell)) != words.end();
}

/// Whether the comma could group thousands, as in 1,234.
bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell[0] != '0' && cell.size() == comma + 4 &&
         cell.find_first_not_of("0123456789,") == nowhere;
}

struct Column {
  Quantity quantity;
  std::size_t position;
};

struct Header {
  std::string_view line;
  char separator = ',';
  Cells names;
  std::vector<Column> columns;
  bool complete = true;
};

class CsvReader {
 public:
  CsvReader(std::string_view text, const ObservationFile& source)
      : text_(text),
        source_(source),
        quantities_(source.quantities()),
        decimal_mark_(source.settings.decimal_mark),
        date_order_(source.settings.date_order) {}

  ObservationTable read() {
    find_header();
    check_header();
    ObservationTable table;
    for (const auto& [quantity, position] : header_.columns) {
      table.note_present(quantity);
      if (quantity.key == "time") table.note_times(source_, Calendar::proleptic_gregorian);
      if (quantity.key == "x") {
        table.stated.x_name = header_.names[position];
        if (has_word("lon longitude long lng", lower_case(table.stated.x_name))) {
          table.stated.horizontal = StatedPositions::Horizontal::geographic;
        }
      }
      if (quantity.key == "z") table.stated.z.name = header_.names[position];
    }

    // A rank reads the lines that start in its share of the bytes after the header's last.
    const std::string_view body =
        text_.substr(header_.line.data() + header_.line.size() - text_.data());
    const Range bytes = share(Index(body.size()), source_.parts, source_.part);
    source_.announce(double(std::ranges::count(body.substr(bytes.begin, bytes.size()), '\n') - 1));
    std::string_view rest = body.substr(std::max<Index>(bytes.begin - 1, 0));
    take_line(rest);
    Cells cells;
    while (rest.data() < body.data() + bytes.end) {
      const std::string_view line = next_line(rest);
      if (is_remark(line)) continue;
      if (!split(line, header_.separator, cells)) {
        fail(line, "a quote is not closed; expected each row on one line");
      }
      if (std::ranges::all_of(cells, means_missing)) continue;
      check_width(line, cells);
      table.add(record(cells), source_);
    }
    return table;
  }

 private:
  [[noreturn]] void fail(std::string_view where, std::string_view reason) const {
    throw InputError(fmt::format("{}:{}: {}", source_.path, line_number(text_, where), reason));
  }

  std::string_view next_line(std::string_view& rest) const {
    const std::string_view line = take_line(rest);
    if (line.size() <= longest_line) return line;
    fail(line, fmt::format("a line of {} bytes; expected at most {}", line.size(), longest_line));
  }

  /// The columns that could hold a quantity. Usual names give way to the configuration's.
  std::vector<std::size_t> positions(const Quantity& quantity, const Cells& names) const {
    const std::string mapped = lower_case(source_.mapped_name(quantity));
    std::vector<std::size_t> found;
    for (std::size_t position = 0; position < names.size(); ++position) {
      const std::string name = lower_case(names[position]);
      const auto claims = [&](const Quantity& other) {
        return lower_case(source_.mapped_name(other)) == name;
      };
      const bool usual = std::ranges::count(quantity.usual_names, name) > 0;
      if (mapped.empty() ? usual && std::ranges::none_of(quantities_, claims) : name == mapped) {
        found.push_back(position);
      }
    }
    return found;
  }

  /// The line as a header, with the separator by which it names the most quantities.
  Header as_header(std::string_view line) const {
    Header best;
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      Header candidate{.line = line, .separator = separator};
      if (!split(line, separator, candidate.names)) continue;
      for (const Quantity& quantity : quantities_) {
        const auto found = positions(quantity, candidate.names);
        if (!found.empty()) candidate.columns.push_back({quantity, found.front()});
        if (found.empty() && source_.needs(quantity)) candidate.complete = false;
      }
      if (candidate.columns.size() > best.columns.size()) best = std::move(candidate);
    }
    best.complete = best.complete && !best.columns.empty();
    return best;
  }

  /// The header is the first line that names all that is needed. One in a comment, as
  /// numpy.savetxt writes it, gives way to another that comes before the data. If there is none,
  /// the nearest miss is kept for the message.
  void find_header() {
    bool found = false;
    std::string_view rest = text_;
    for (int number = 0; number < header_reach && !rest.empty(); ++number) {
      const std::string_view line = next_line(rest);
      const bool commented = line.starts_with('#');
      Header candidate = as_header(line.substr(commented ? 1 : 0));
      if (candidate.complete || (!found && candidate.columns.size() > header_.columns.size())) {
        found = candidate.complete;
        header_ = std::move(candidate);
      }
      if (found && !commented && !trim(line).empty()) break;
    }
    if (header_.columns.empty()) {
      fail(text_,
           "no header; expected column names such as lon, lat, value, error, or those "
           "given under " +
               source_.key("columns"));
    }
  }

  void check_header() const {
    for (const Quantity& quantity : quantities_) {
      const auto found = positions(quantity, header_.names);
      if (found.size() > 1) {
        fail(header_.line,
             fmt::format("both {} and {} could be the column for {}; {}",
                         excerpt(header_.names[found[0]]), excerpt(header_.names[found[1]]),
                         quantity.key, source_.remedy(quantity)));
      }
      if (found.empty() && source_.needs(quantity)) {
        const std::string mapped = source_.mapped_name(quantity);
        fail(header_.line, fmt::format("no column {} in the header {}; {}",
                                       excerpt(mapped.empty() ? quantity.key : mapped),
                                       excerpt(header_.line), source_.remedy(quantity)));
      }
    }
  }

  /// Only empty cells at the end may be extra, and only nameless ones absent.
  void check_width(std::string_view line, const Cells& cells) const {
    const Cells& names = header_.names;
    const Cells& longer = cells.size() > names.size() ? cells : names;
    const auto surplus = longer.begin() + Index(std::min(cells.size(), names.size()));
    if (std::all_of(surplus, longer.end(), [](auto cell) { return cell.empty(); })) return;
    const bool commas = header_.separator == ',' && cells.size() > names.size();
    fail(line, fmt::format("{} has {} cells; expected {}, as in the header{}", excerpt(line),
                           cells.size(), names.size(),
                           commas ? " (decimal commas need quotes or semicolons)" : ""));
  }

  ObservationRecord record(const Cells& cells) const {
    ObservationRecord record;
    for (const auto& [quantity, position] : header_.columns) {
      const std::string_view cell = cells[position];
      const std::string_view name = header_.names[position];
      const bool is_time = quantity.member == &ObservationRecord::time;
      record.*quantity.member = is_time ? time(cell, name) : number(cell, name);
    }
    if (record.error <= 0 && std::isfinite(record.value)) {
      fail(cells[0],
           fmt::format("error = {}: expected a standard deviation above 0", record.error));
    }
    return record;
  }

  double time(std::string_view cell, std::string_view name) const {
    if (means_missing(cell)) return missing;
    const ParsedDate date = parse_date(cell, date_order_);
    if (date.problem.empty()) return date.seconds;
    fail(cell, fmt::format("{} = {}: {}", name, excerpt(cell), date.problem));
  }

  double number(std::string_view cell, std::string_view name) const {
    if (const auto plain = parse_number(cell)) return *plain;
    if (means_missing(cell)) return missing;
    constexpr std::string_view minus_sign = "−";
    std::string respelled(cell);
    if (cell.starts_with(minus_sign)) respelled.replace(0, minus_sign.size(), "-");
    if (decimal_mark_ == "auto" && header_.separator != ';' && may_group_thousands(respelled)) {
      fail(cell, fmt::format("{} = {}: the comma could mark decimals or thousands; for decimal "
                             "commas set {} = \",\"",
                             name, excerpt(cell), source_.key("decimal_mark")));
    }
    if (decimal_mark_ != ".") std::ranges::replace(respelled, ',', '.');
    if (const auto number = parse_number(respelled)) return *number;
    fail(cell, fmt::format("{} = {}: expected a number such as -1234.5, without units or thousands "
                           "separators, or an empty cell",
                           name, excerpt(cell)));
  }

  std::string_view text_;
  const ObservationFile& source_;
  std::vector<Quantity> quantities_;
  std::string decimal_mark_;
  DateOrder date_order_ = DateOrder::unknown;
  Header header_;
};

ObservationTable read_csv(std::string_view text, const ObservationFile& source) {
  if (source.settings.type) source.reject("type", "applies to obs_seq files only");
  if (text.substr(0, 4096).find('\0') != nowhere) {
    throw InputError(source.path +
                     ": is not text; expected CSV in UTF-8 or in UTF-16 with a "
                     "byte-order mark, NetCDF, or an ASCII obs_seq");
  }
  if (text.find_first_not_of(" \t\r\n") == nowhere) {
    throw InputError(source.path + ": is empty; expected at least a header");
  }
  return CsvReader(text, source).read();
}

}  // namespace

/// It takes whatever no other format does.
ObservationFormat csv_format() {
  return {[](std::string_view) { return true; }, read_csv};
}

}  // namespace covey
