// DART's ASCII observation sequences: Anderson et al. (2009), and the DART manual's "Detailed
// structure of an obs_seq file".

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/base/range.hpp"
#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/observations/readers/choices.hpp"

namespace covey {
namespace {

constexpr double dart_missing = -888888;
constexpr double days_from_1601_to_1970 = 134774;
constexpr double degrees_per_radian = 180 / std::numbers::pi;

/// The key `type` for observations of the state's own elements, whose kind is −(their index).
const char* const identity = "IDENTITY";

// DART's codes for what a vertical coordinate is.
constexpr double undefined = -2;
constexpr double surface = -1;
constexpr double level = 1;
constexpr double pressure = 2;
constexpr double height = 3;
constexpr double scale_height = 4;

/// The code for height has no direction: ocean models use it for depth.
void describe_vertical(double code, ObservationTable& table) {
  StatedPositions& stated = table.stated;
  table.has_z = code > 0;
  stated.surface = code == surface;
  stated.z_is_index = code == level;
  if (stated.surface) stated.z = {"surface"};
  if (stated.z_is_index) stated.z = {"model_level", "index"};
  if (code == pressure) stated.z = {"pressure", "Pa"};
  if (code == height) stated.z = {"z", "m"};
  if (code == scale_height) stated.z = {"scale_height", "1"};
}

class SequenceReader {
 public:
  SequenceReader(std::string_view text, const ObservationFile& source)
      : text_(text), rest_(text), source_(source) {
    read_header();
  }

  /// The types that occur.
  std::vector<Offer> offers() {
    std::set<std::string> present;
    for (Index number = 0; number < count_; ++number) present.insert(name_of(read_entry().type));
    std::vector<Offer> all;
    all.reserve(present.size());
    for (const std::string& name : present) all.push_back({"type", name});
    return all;
  }

  /// Every rank scans the whole file, which has records of varying length, and keeps its share.
  ObservationTable read() {
    const std::string type = choose_type();
    const Range mine = share(count_, source_.parts, source_.part);
    if (types_.size() <= 1) source_.announce(double(mine.size()));
    ObservationTable table = describe(type);
    Index& unselected = table.remarks.tally("left out by `where`");
    std::optional<double> vertical;
    for (Index number = 0; number < count_; ++number) {
      Entry entry = read_entry();
      if (name_of(entry.type) != type) continue;
      if (!selected(entry)) {
        unselected += mine.contains(number) ? 1 : 0;
        continue;
      }
      if (table.identity) {
        entry.record.x = -entry.type - 1;
      } else {
        check_location(entry, vertical);
        vertical = entry.vertical;
      }
      if (!source_.settings.error && !settle_error(entry.record, true, source_)) {
        fail("expected an error variance above 0");
      }
      if (mine.contains(number)) table.add(entry.record, source_, entry.equivalents);
    }
    if (!peek().empty()) {
      next_line("");
      fail(fmt::format("expected the end of the file after num_obs = {} observations", count_));
    }
    describe_vertical(vertical.value_or(undefined), table);
    if (table.has_y && !table.identity && vertical) {
      table.stated.horizontal = StatedPositions::Horizontal::geographic;
    }
    return table;
  }

 private:
  struct Entry {
    ObservationRecord record;
    double type = 0;
    bool on_sphere = false;
    double vertical = undefined;
    std::vector<double> equivalents;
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
    for (Index left = count("the number of types"); left > 0; --left) {
      const double code = number("the number of a type");
      const std::string_view name = word("the name of a type");
      if (code >= 0) types_[code] = name;
    }
  }

  std::string name_of(double type) const {
    if (type < 0) return identity;
    const auto found = std::isnan(type) ? types_.end() : types_.find(type);
    if (found == types_.end())
      fail(fmt::format("kind {}: expected one that the header defines", type));
    return found->second;
  }

  /// Without the key, the only type that occurs.
  std::string choose_type() const {
    std::vector<std::string> names;
    if (source_.settings.type) {
      for (const auto& [code, name] : types_) names.push_back(name);
      if (*source_.settings.type == identity) return identity;
    } else {
      for (const Offer& offer : SequenceReader(text_, source_).offers())
        names.push_back(offer.name);
      if (names.size() <= 1) return names.empty() ? "" : names[0];
    }
    return names[choose("type", source_.settings.type.value_or(""), names)];
  }

  ObservationTable describe(const std::string& type) const {
    ObservationTable table;
    table.provider = "DART";
    table.identity = type == identity;
    table.has_y = !table.identity && (source_.spherical || text_.find("loc3d") != text_.npos);
    table.members = std::ssize(equivalent_copies_);
    table.names = {{"x", "location"}, {"value", type}, {"error", "variance"}};
    table.note_times(source_, Calendar::proleptic_gregorian);
    for (const RowCondition& condition : source_.settings.where) {
      if (condition.column == "vertical" && condition.texts.empty()) continue;
      source_.reject(fmt::format("where.{}", condition.column),
                     "an obs_seq has only where.vertical, with DART's numbers");
    }
    return table;
  }

  bool selected(const Entry& entry) const {
    return std::ranges::all_of(source_.settings.where, [&](const RowCondition& condition) {
      return std::ranges::count(condition.numbers, entry.vertical) > 0;
    });
  }

  void check_location(const Entry& entry, std::optional<double> earlier) const {
    if (source_.spherical && !entry.on_sphere) {
      fail("\"loc1d\": expected loc3d, as the grid is on the sphere");
    }
    if (earlier.value_or(entry.vertical) == entry.vertical) return;
    fail(fmt::format("vertical coordinate {} after {}; expected one for the set, which {} selects",
                     entry.vertical, *earlier, source_.key("where.vertical")));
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
    value_copy_ = named && !source_.surveying
                      ? choose("columns.value", source_.mapped_name({"value"}), copies)
                      : observed - copies.begin();
    if (source_.settings.columns.contains("flag") ||
        (source_.settings.good_flags && flags.empty())) {
      flag_copy_ = choose("columns.flag", source_.mapped_name({"flag"}), flags);
    }
    if (const std::string wanted = source_.mapped_name({"equivalents"}); !wanted.empty()) {
      equivalent_copies_ = numbered_names(copies, wanted);
      if (equivalent_copies_.empty()) choose("columns.equivalents", wanted, copies);
    }
    for (const std::string_view label : {"first:", "last:"}) {
      expect(label);
      number("the number of an observation");
    }
  }

  void read_location(Entry& entry) {
    const std::string_view kind = word("a location");
    entry.on_sphere = kind == "loc3d";
    if (!entry.on_sphere && kind != "loc1d")
      fail(excerpt(kind).append(": expected loc3d or loc1d"));
    ObservationRecord& record = entry.record;
    record.x = number("a coordinate");
    if (!entry.on_sphere) return;
    record.x *= degrees_per_radian;
    record.y = number("a latitude in radians") * degrees_per_radian;
    record.z = number("a vertical coordinate");
    entry.vertical = number("the code of a vertical coordinate");
    if (!(entry.vertical >= undefined && entry.vertical <= scale_height)) {
      fail("expected the code of a vertical coordinate, from -2 to 4");
    }
    if (entry.vertical == level) record.z -= 1;  // DART counts from 1
  }

  Entry read_entry() {
    Entry entry;
    ObservationRecord& record = entry.record;
    expect("OBS");
    number("the number of an observation");
    copy_values_.clear();
    for (Index copy = 0; copy < copies_; ++copy) copy_values_.push_back(number("a value"));
    if (value_copy_ < copies_) record.value = copy_values_[value_copy_];
    for (const std::size_t copy : equivalent_copies_)
      entry.equivalents.push_back(copy_values_[copy]);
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
    record.error = number("an error variance");
    return entry;
  }

  std::string_view text_;
  std::string_view rest_;
  std::string_view line_;
  /// What is left of `line_`.
  std::string_view words_;
  const ObservationFile& source_;
  /// By their numbers.
  std::map<double, std::string> types_;
  std::vector<std::size_t> equivalent_copies_;
  std::vector<double> copy_values_;
  Index count_ = 0;
  Index copies_ = 0;
  Index flags_ = 0;
  Index value_copy_ = 0;
  Index flag_copy_ = 0;
};

}  // namespace

ObservationFormat obs_seq_format() {
  return {[](std::string_view text) {
            text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
            return text.starts_with("obs_sequence");
          },
          [](std::string_view text, const ObservationFile& source) {
            return SequenceReader(text, source).read();
          },
          [](std::string_view text, const ObservationFile& source) {
            return SequenceReader(text, source).offers();
          }};
}

}  // namespace covey
