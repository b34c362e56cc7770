// DART's ASCII observation sequences: Anderson et al. (2009), and the DART manual's "Detailed
// structure of an obs_seq file".

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/base/range.hpp"
#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {
namespace {

constexpr double dart_missing = -888888;
constexpr double days_from_1601_to_1970 = 134774;
constexpr double degrees_per_radian = 180 / std::numbers::pi;

/// The code for height has no direction: ocean models use it for depth.
Vertical vertical_of_code(double code) {
  if (code == 2) return {"pressure", "Pa"};
  if (code == 3) return {"z", "m"};
  return {code == 1 ? "level" : "z", "1"};
}

class SequenceReader {
 public:
  SequenceReader(std::string_view text, const ObservationFile& source)
      : text_(text), rest_(text), source_(source) {}

  /// Every rank scans the whole file, which has records of varying length, and keeps its share.
  ObservationTable read() {
    read_header();
    const Range mine = share(count_, source_.parts, source_.part);
    if (only_type_) source_.announce(double(mine.size()));
    ObservationTable table{.has_y = source_.spherical};
    table.note_times(source_, Calendar::proleptic_gregorian);
    if (source_.spherical) table.stated.horizontal = StatedPositions::Horizontal::geographic;
    std::optional<double> vertical;
    for (Index number = 0; number < count_; ++number) {
      const Entry entry = read_entry();
      if (entry.type != type_) continue;
      if (vertical.value_or(entry.vertical) != entry.vertical) {
        fail(fmt::format("vertical coordinate {} after {}; expected one for the whole type",
                         entry.vertical, *vertical));
      }
      if (entry.record.error <= 0 && std::isfinite(entry.record.value) && !source_.settings.error) {
        fail("expected an error variance above 0");
      }
      vertical = entry.vertical;
      if (mine.contains(number)) table.add(entry.record, source_);
    }
    if (!peek().empty()) {
      next_line("");
      fail(fmt::format("expected the end of the file after num_obs = {} observations", count_));
    }
    table.has_z = vertical.value_or(0) > 0;
    table.stated.z = vertical_of_code(vertical.value_or(0));
    return table;
  }

 private:
  struct Entry {
    ObservationRecord record;
    double type = 0;
    /// DART's code: a level, pressure, height or scale height from 1, and none below that.
    double vertical = 0;
  };

  [[noreturn]] void fail(std::string_view reason) const {
    throw InputError(fmt::format("{}:{}: {}", source_.path, line_number(text_, line_), reason));
  }

  /// The next line that is not blank, or nothing at the end.
  std::string_view peek() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    std::string_view ahead = rest_;
    return trim(take_line(ahead));
  }

  std::string_view next_line(std::string_view expected) {
    if (peek().empty()) fail(fmt::format("the file ends early; expected {}", expected));
    line_ = trim(take_line(rest_));
    words_ = {};
    return line_;
  }

  /// Fortran's list-directed output may break a line anywhere between two words.
  std::string_view word(std::string_view expected) {
    if (words_.empty()) words_ = next_line(expected);
    const std::string_view first = words_.substr(0, words_.find_first_of(" \t,"));
    words_.remove_prefix(std::min(words_.find_first_not_of(" \t,", first.size()), words_.size()));
    return first;
  }

  void expect(std::string_view keyword) {
    const std::string_view found = word(keyword);
    if (found != keyword) fail(fmt::format("{}: expected {}", excerpt(found), keyword));
  }

  double number(std::string_view meaning) {
    const std::string_view found = word(meaning);
    const std::optional<double> parsed = parse_number(found);
    if (!parsed) fail(fmt::format("{}: expected {}", excerpt(found), meaning));
    return *parsed == dart_missing ? missing : *parsed;
  }

  Index count(std::string_view meaning) {
    const double parsed = number(meaning);
    if (!(parsed >= 0 && parsed < 1e15) || parsed != std::floor(parsed)) {
      fail(fmt::format("{}: expected {}", parsed, meaning));
    }
    return Index(parsed);
  }

  Index labelled_count(std::string_view label) {
    expect(label);
    return count("a count");
  }

  std::vector<std::string> names(Index count) {
    std::vector<std::string> lines;
    while (std::ssize(lines) < count) lines.emplace_back(next_line("the name of a copy"));
    return lines;
  }

  /// The position of the name that a key gives.
  Index choose(std::string_view key, const std::string& wanted,
               const std::vector<std::string>& offered) const {
    const auto found = std::ranges::find(offered, wanted);
    if (found != offered.end()) return found - offered.begin();
    source_.reject(key, offered.empty()
                            ? source_.path + " has none"
                            : "for " + source_.path + ", " + expected_one_of(wanted, offered));
  }

  void read_types() {
    const std::string_view title = word("obs_type_definitions");
    if (title != "obs_type_definitions" && title != "obs_kind_definitions") {
      fail(excerpt(title) + ": expected obs_type_definitions");
    }
    std::vector<double> codes;
    std::vector<std::string> types;
    for (Index left = count("the number of types"); left > 0; --left) {
      codes.push_back(number("the number of a type"));
      types.emplace_back(word("the name of a type"));
    }
    only_type_ = types.size() == 1;
    type_ = codes[only_type_ && !source_.settings.type
                      ? 0
                      : choose("type", source_.settings.type.value_or(""), types)];
  }

  void read_header() {
    line_ = text_;
    expect("obs_sequence");
    read_types();
    copies_ = labelled_count("num_copies:");
    flags_ = labelled_count("num_qc:");
    count_ = labelled_count("num_obs:");
    labelled_count("max_num_obs:");
    const std::vector<std::string> copies = names(copies_);
    const std::vector<std::string> flags = names(flags_);
    const auto observed = std::ranges::find_if(copies, [](const std::string& name) {
      return lower_case(name).find("observation") != std::string::npos;
    });
    const bool named = source_.settings.columns.contains("value") || observed == copies.end();
    value_copy_ = named ? choose("columns.value", source_.mapped_name({"value"}), copies)
                        : observed - copies.begin();
    if (source_.settings.columns.contains("flag") ||
        (source_.settings.good_flags && flags.empty())) {
      flag_copy_ = choose("columns.flag", source_.mapped_name({"flag"}), flags);
    }
    for (const std::string_view label : {"first:", "last:"}) {
      expect(label);
      number("the number of an observation");
    }
  }

  void read_location(Entry& entry) {
    const std::string_view kind = word("a location");
    if (source_.spherical ? kind != "loc3d" : kind != "loc1d") {
      fail(excerpt(kind) + (source_.spherical
                                ? ": expected loc3d, as the grid is on the sphere"
                                : ": expected loc1d, as the grid is not on the sphere"));
    }
    entry.record.x = number("a coordinate");
    if (!source_.spherical) return;
    entry.record.x *= degrees_per_radian;
    entry.record.y = number("a latitude in radians") * degrees_per_radian;
    entry.record.z = number("a vertical coordinate");
    entry.vertical = std::max(0.0, number("the code of a vertical coordinate"));
  }

  Entry read_entry() {
    Entry entry;
    ObservationRecord& record = entry.record;
    expect("OBS");
    number("the number of an observation");
    for (Index copy = 0; copy < copies_; ++copy) {
      const double value = number("a value");
      if (copy == value_copy_) record.value = value;
    }
    for (Index copy = 0; copy < flags_; ++copy) {
      const double flag = number("a quality flag");
      if (copy == flag_copy_) record.flag = flag;
    }
    for (int link = 0; link < 3; ++link) number("a link to another observation");
    expect("obdef");
    read_location(entry);
    expect("kind");
    entry.type = number("the number of a type");

    // Some types add lines of their own. The last two are always the time and the variance.
    std::string_view last = rest_;
    std::string_view before_last = rest_;
    while (!peek().empty() && !rest_.starts_with("OBS ")) {
      before_last = last;
      last = rest_;
      take_line(rest_);
    }
    rest_ = before_last;
    const auto seconds = double(count("the seconds of a time"));
    record.time = (double(count("the days of a time")) - days_from_1601_to_1970) * 86400 + seconds;
    const double variance = number("an error variance");
    record.error = variance <= 0 ? 0 : std::sqrt(variance);
    return entry;
  }

  std::string_view text_;
  std::string_view rest_;
  std::string_view line_;
  /// What is left of `line_`.
  std::string_view words_;
  const ObservationFile& source_;
  double type_ = 0;
  bool only_type_ = false;
  Index count_ = 0;
  Index copies_ = 0;
  Index flags_ = 0;
  Index value_copy_ = 0;
  Index flag_copy_ = 0;
};

}  // namespace

ObservationFormat obs_seq_format() {
  return {[](std::string_view text) { return trim(text).starts_with("obs_sequence"); },
          [](std::string_view text, const ObservationFile& source) {
            return SequenceReader(text, source).read();
          }};
}

}  // namespace covey
