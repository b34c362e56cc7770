#include "framework/observations/readers/csv_header.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/choices.hpp"

namespace covey {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;
/// The header is looked for in this many lines.
constexpr int header_reach = 1000;

/// "depth (m)" and "depth [m]" as the name and the units.
std::pair<std::string_view, std::string_view> name_and_units(std::string_view cell) {
  const std::size_t opening = cell.find(cell.ends_with(']') ? '[' : '(');
  if (!(cell.ends_with(']') || cell.ends_with(')')) || opening == nowhere || opening == 0) {
    return {cell, {}};
  }
  const std::string_view name = cell.substr(0, opening);
  return {name.substr(0, name.find_last_not_of(" \t\r\n") + 1),
          trim(cell.substr(opening + 1, cell.size() - opening - 2))};
}

/// The columns whose names, in lower case and with or without their units, pass a test.
template <class Test>
std::vector<std::size_t> columns_where(const Cells& names, const Test& test) {
  std::vector<std::size_t> whole;
  std::vector<std::size_t> bare;
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (test(lower_case(names[column]))) whole.push_back(column);
    if (test(lower_case(name_and_units(names[column]).first))) bare.push_back(column);
  }
  return whole.empty() ? bare : whole;
}

std::vector<std::size_t> columns_named(const Cells& names, std::string_view name) {
  return columns_where(names, [lower = lower_case(name)](const auto& own) { return own == lower; });
}

/// As in USGS' 5s 15s 20d 14n: a width, and a letter for text, a date or a number.
bool is_format(std::string_view cell) {
  return !cell.empty() && cell.find_first_not_of("0123456789") == cell.size() - 1 &&
         std::string_view("sdnSDN").find(cell.back()) != nowhere;
}

/// Some cell is a unit, and none is a number or a date, unless a unit such as 1e-3.
bool are_units(const Cells& cells) {
  bool any = false;
  for (const std::string_view cell : cells) {
    if (cell.empty() || means_missing(cell)) continue;
    const std::optional<double> number = parse_number(cell);
    if (number == 1.0 || number == 1e-3) continue;
    const bool digit = cell.find_first_of("0123456789") < 2;
    if (number || (digit && parse_date(cell, DateOrder::day_first).problem.empty())) return false;
    const std::string units(cell.substr(0, 80));
    any = any || cell == "UTC" || convertible(units, units);
  }
  return any;
}

}  // namespace

CsvHeader::CsvHeader(std::string_view text, const ObservationFile& source)
    : text_(text), source_(source), quantities_(source.quantities()) {
  find();
  body_ = text_.substr(found_.row.data() + found_.row.size() - text_.data());
  take_line(body_);
  read_units_and_formats();
}

void CsvHeader::fail(std::string_view where, std::string_view reason) const {
  throw InputError(fmt::format("{}:{}: {}", source_.path, line_number(text_, where), reason));
}

/// Usual names give way to the configuration's, and the variable's own name to both.
std::vector<std::size_t> CsvHeader::positions(const Quantity& quantity,
                                              const Candidate& header) const {
  const std::string mapped = source_.mapped_name(quantity);
  if (!mapped.empty()) return columns_named(header.names, mapped);
  const auto own = header.provider->columns.find(quantity.key);
  std::vector<std::size_t> found;
  for (std::size_t column = 0; column < header.names.size(); ++column) {
    const std::string whole = lower_case(header.names[column]);
    const std::string name(name_and_units(whole).first);
    const bool usual = std::ranges::count(quantity.usual_names, name) > 0 ||
                       (own != header.provider->columns.end() && has_word(own->second, name));
    const auto claims = [&](const Quantity& other) {
      const std::string claimed = lower_case(source_.mapped_name(other));
      return claimed == name || claimed == whole;
    };
    if (usual && std::ranges::none_of(quantities_, claims)) found.push_back(column);
  }
  const auto has_units = [&](std::size_t c) {
    return !name_and_units(header.names[c]).second.empty();
  };
  if (!std::ranges::all_of(found, has_units)) std::erase_if(found, has_units);
  if (!found.empty() || quantity.key != "value" || source_.settings.variable.empty()) return found;
  // A variable named x is not the column of that name.
  const std::string variable = lower_case(source_.settings.variable);
  const auto is_other = [&](const Quantity& other) {
    return std::ranges::count(other.usual_names, variable) > 0 ||
           lower_case(source_.mapped_name(other)) == variable;
  };
  return std::ranges::any_of(quantities_, is_other) ? found : columns_named(header.names, variable);
}

std::vector<std::size_t> CsvHeader::date_columns(const Candidate& header) const {
  if (source_.settings.columns.contains("time")) return {};
  const auto dates = columns_named(header.names, "date");
  const auto times = columns_named(header.names, "time");
  if (dates.size() == 1 && times.size() == 1) return {dates[0], times[0]};
  if (!positions({"time", nullptr, {"time", "date", "datetime", "timestamp"}}, header).empty()) {
    return {};
  }
  // The month and the minute may both be "mm": each part takes the first column that is left.
  std::vector<std::size_t> parts;
  for (const char* const words :
       {"yy yyyy yr year", "mm mo month", "dd dy day", "hh hr hour", "mm mn minute", "ss second"}) {
    auto found = columns_where(header.names, [&](const auto& own) { return has_word(words, own); });
    std::erase_if(found, [&](std::size_t column) { return std::ranges::count(parts, column) > 0; });
    if (found.empty()) break;
    parts.push_back(found[0]);
  }
  if (parts.size() < 3) parts.clear();
  return parts;
}

/// The first row of `text` as a header, with the separator by which it names the most quantities.
CsvHeader::Candidate CsvHeader::as_header(std::string_view text) const {
  Candidate best;
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    std::string_view rest = text;
    Candidate header{.row = take_row(rest, separator), .separator = separator, .complete = true};
    if (!split_row(header.row, separator, header.names)) continue;
    std::set<std::string> names;
    for (const std::string_view name : header.names)
      names.insert({std::string(name), lower_case(name)});
    header.provider = &recognize(names, source_);
    const bool known = !header.provider->name.empty();
    for (const Quantity& quantity : quantities_) {
      const bool named = !positions(quantity, header).empty() ||
                         (quantity.key == "value" && known) ||
                         (quantity.key == "time" && !date_columns(header).empty());
      header.named += named ? 1 : 0;
      if (!named && source_.needs(quantity)) header.complete = false;
    }
    if (source_.surveying) header.complete = header.named >= 2;
    header.complete = header.complete || known;
    if (header.named > best.named) best = std::move(header);
  }
  return best;
}

/// The header is the first row that names all that is needed. One in a comment, as numpy.savetxt
/// writes it, gives way to another that comes before the data. If there is none, the nearest miss
/// is kept for the message.
void CsvHeader::find() {
  std::string_view rest = text_;
  for (int number = 0; number < header_reach && !rest.empty(); ++number) {
    const std::string_view from = rest;
    const std::string_view line = take_line(rest);
    if (line.size() > longest_row) {
      fail(line, fmt::format("a line of {} bytes; expected at most {}", line.size(), longest_row));
    }
    const bool commented = line.starts_with('#');
    Candidate candidate = as_header(commented ? line.substr(1) : from);
    const bool better = commented && found_.complete ? candidate.named >= found_.named : true;
    if (candidate.complete ? better : !found_.complete && candidate.named > found_.named) {
      found_ = std::move(candidate);
    }
    if (found_.complete && !commented && !trim(line).empty()) break;
  }
  if (found_.named == 0) {
    fail(text_, fmt::format("no header; expected column names such as lon, lat, value, error, or "
                            "those given under {}",
                            source_.key("columns")));
  }
}

void CsvHeader::read_units_and_formats() {
  std::string_view rest = body_;
  std::string_view row = take_row(rest, separator());
  if (row.starts_with('#') && is_remark(row)) row.remove_prefix(1);
  Cells cells;
  if (!split_row(row, separator(), cells) || cells.size() != names().size()) return;
  for (std::string_view& cell : cells) {
    const bool bracketed = cell.size() > 1 && ((cell.front() == '(' && cell.back() == ')') ||
                                               (cell.front() == '[' && cell.back() == ']'));
    if (bracketed) cell = cell.substr(1, cell.size() - 2);
  }
  const auto formats = std::size_t(std::ranges::count_if(cells, is_format));
  if (2 * formats > cells.size() && !provider().name.empty()) {
    body_ = rest;
  } else if (are_units(cells)) {
    // "1,1,1,m" is data, as no x is in units of 1.
    const auto is_number = [&](const Quantity& quantity) {
      const auto found = positions(quantity, found_);
      return quantity.key == "x" && found.size() == 1 && parse_number(cells[found[0]]);
    };
    if (std::ranges::any_of(quantities_, is_number)) return;
    units_ = std::move(cells);
    body_ = rest;
  }
}

std::string_view CsvHeader::bare_name(std::size_t column) const {
  return name_and_units(names()[column]).first;
}

std::string CsvHeader::units(std::size_t column) const {
  const bool in_row = !units_.empty() && !units_[column].empty();
  return std::string(in_row ? units_[column] : name_and_units(names()[column]).second);
}

std::optional<std::size_t> CsvHeader::column_of(const Quantity& quantity) const {
  const std::string mapped = source_.mapped_name(quantity);
  const auto found = positions(quantity, found_);
  if (quantity.key == "value" && mapped.empty() && !provider().name.empty() &&
      (found.empty() || source_.settings.type)) {
    return column_named(choose_type(offers(), provider(), source_).column, "type");
  }
  if (found.size() > 1) {
    fail(found_.row,
         fmt::format("both {} and {} could be the column for {}; {}", excerpt(names()[found[0]]),
                     excerpt(names()[found[1]]), quantity.key, source_.remedy(quantity)));
  }
  if (!found.empty()) return found[0];
  if (!source_.needs(quantity)) return std::nullopt;
  fail(found_.row, fmt::format("no column {} in the header {}; {}",
                               excerpt(mapped.empty() ? quantity.key : mapped), excerpt(found_.row),
                               source_.remedy(quantity)));
}

std::size_t CsvHeader::column_named(const std::string& name, std::string_view key) const {
  const auto exact = std::ranges::find(names(), name);
  if (exact != names().end()) return exact - names().begin();
  const auto found = columns_named(names(), name);
  if (found.size() == 1) return found[0];
  const std::vector<std::string> all(names().begin(), names().end());
  source_.reject(key, fmt::format("for {}, {}", source_.path, expected_one_of(name, all)));
}

std::vector<Offer> CsvHeader::offers() const {
  std::vector<std::size_t> taken = date_columns();
  for (const Quantity& quantity : quantities_) {
    if (quantity.key == "value") continue;
    for (const std::size_t column : positions(quantity, found_)) taken.push_back(column);
  }
  std::string_view rest = body_;
  Cells first;
  split_row(take_row(rest, separator()), separator(), first);
  first.resize(names().size());
  std::vector<Offer> all;
  for (std::size_t column = 0; column < names().size(); ++column) {
    const std::string name(names()[column]);
    if (!provider().name.empty()) {
      const std::string type = provider().type_of(name);
      if (!type.empty()) all.push_back(offer_of(provider(), type, name));
    } else if (std::ranges::count(taken, column) == 0 && !name.empty() &&
               (parse_number(first[column]) || means_missing(first[column]) ||
                first[column].find(',') != nowhere)) {
      all.push_back({"columns.value", std::string(bare_name(column)), name, "", units(column)});
    }
  }
  return all;
}

}  // namespace covey
