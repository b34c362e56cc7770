#include "framework/observations/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/coordinates.hpp"
#include "framework/observations/file_list.hpp"
#include "framework/observations/operator_choice.hpp"
#include "framework/observations/positions.hpp"
#include "framework/observations/quality/screening.hpp"
#include "framework/observations/quality/sentinels.hpp"
#include "framework/observations/quality/superobservations.hpp"
#include "framework/observations/quantities.hpp"
#include "framework/observations/readers/choices.hpp"
#include "framework/parallel/memory.hpp"

namespace covey {
namespace {

const StateField& find_field(const ObservationFileSettings& settings, std::string_view key,
                             const std::string& name, const ObservationContext& context) {
  const auto found = std::ranges::find(context.fields, name, &StateField::name);
  if (found != context.fields.end()) return *found;
  std::vector<std::string> names(context.fields.size());
  std::ranges::transform(context.fields, names.begin(), &StateField::name);
  std::ranges::sort(names);
  settings.origin.reject(key, expected_one_of(name, names));
}

/// A variable's name stands for all the fields that its further dimensions make.
std::vector<std::string> updated_fields(const ObservationFileSettings& settings,
                                        const ObservationContext& context) {
  std::vector<std::string> names;
  for (const std::string& name : settings.updates) {
    const std::size_t before = names.size();
    for (const StateField& field : context.fields) {
      if (variable_of_field(field.name) == name) names.push_back(field.name);
    }
    if (names.size() == before)
      names.push_back(find_field(settings, "updates", name, context).name);
  }
  return names;
}

ObservationTable read_table(const ObservationFile& source) {
  const MappedFile file(source.path);
  try {
    std::string storage;
    return read_observation_table(decode_text(file.bytes(), storage), source);
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format(
        "{}: the observations in its {} do not fit in a rank's memory; use more nodes, or a "
        "shorter time window",
        source.path, spell_bytes(double(file.bytes().size()))));
  }
}

/// Such as "read as Argo: value = TEMP, z = PRES".
std::string what_was_read(const ObservationTable& table) {
  if (table.provider.empty() || table.provider == "DART") return "";
  std::string text = fmt::format("read as {}:", table.provider);
  for (const char* key : {"value", "error", "bias", "flag", "x", "y", "z", "time"}) {
    if (table.names.contains(key)) text += fmt::format(" {} = {},", key, table.names.at(key));
  }
  text.pop_back();
  return text;
}

/// Subtracts the bias and gives every record a usable error. One that lacks a part is missing.
void complete_values(const ObservationFileSettings& settings, ObservationTable& table) {
  const auto present = [](double number) {
    return std::abs(number) < 1e30 && !(number <= -999 && looks_like_sentinel(number));
  };
  auto equivalents = table.equivalents.begin();
  for (ObservationRecord& record : table.records) {
    record.error = settings.error.value_or(record.error);
    record.value -= record.bias;
    const bool whole =
        present(record.bias) && std::all_of(equivalents, equivalents + table.members, present);
    if (!std::isfinite(record.error) || !whole) record.value = missing;
    equivalents += table.members;
  }
}

void fill(ObservationTable table, Index first_id, Observations& set) {
  for (const ObservationRecord& record : table.records) {
    set.values.push_back(record.value);
    set.errors.push_back(std::isfinite(record.value) ? record.error : 1);
    set.screening.push_back(record.status);
    set.x.push_back(record.x);
    if (table.has_y) set.y.push_back(record.y);
    if (table.has_z) set.z.push_back(record.z);
  }
  set.stated = table.stated;
  set.ids.resize(table.records.size());
  std::iota(set.ids.begin(), set.ids.end(), first_id);
  set.equivalents = std::move(table.equivalents);
  if (table.identity) {
    set.observe = Selection{set.field(), {set.x.begin(), set.x.end()}};
    set.operator_name = "selection";
    set.x.clear();
  }
}

/// Reads one `[[observations]]` table. All is collective.
class SetReader {
 public:
  SetReader(const ObservationFileSettings& settings, const Communicator& ranks,
            const ObservationContext& context, Room room)
      : settings_(settings), ranks_(ranks), context_(context), room_(room) {
    const bool plain = settings.observe.recipe.expression.empty() && !has_equivalents_;
    if (plain) model_.description = settings.variable_standard_name.value_or(field_.quantity);
  }

  Observations read() {
    Observations set = ObservationSet{.name = settings_.name.value_or(default_set_name(settings_)),
                                      .observe = Interpolation{field_.name},
                                      .assimilate = settings_.assimilate,
                                      .radius = settings_.radius,
                                      .updates = updated_fields(settings_, context_),
                                      .innovation_limit = settings_.innovation_limit};
    Remarks remarks;
    const std::vector<std::string> paths = files_of_set(settings_, ranks_, remarks);
    if (paths.size() > 1) remarks.note(fmt::format("{} files are read for this set", paths.size()));
    const ObservationFile whole = source(paths.size() == 1 ? paths[0] : settings_.paths[0], 0);
    if (paths.empty()) {
      tell(whole.path, remarks);
      return set;
    }
    JoinedFiles joined(ranks_);
    for (const std::string& path : paths) {
      auto share = read_file(source(path, joined.table().records.size()), set);
      if (share) joined.add(std::move(*share), path);
    }
    if (absences_.size() == paths.size()) throw InputError(absences_[0]);
    if (!absences_.empty()) {
      remarks.note(fmt::format("{} files lack the quantity, and are left out. The first: {}",
                               absences_.size(), absences_[0]),
                   Severity::warning);
    }
    ObservationTable table = joined.finish();
    remarks.add(table.remarks);
    summarize(whole, table, set, remarks);
    tell(whole.path, remarks);
    const Index first_id = ranks_.exclusive_sum(std::ssize(table.records));
    fill(std::move(table), first_id, set);
    if (has_equivalents_) set.operator_name = "equivalents";
    choose_operator(whole, placed_in(), context_, ranks_, set);
    return set;
  }

 private:
  /// `held` records are already in this rank's memory.
  ObservationFile source(const std::string& path, std::size_t held) const {
    return {
        .settings = settings_,
        .spherical = context_.spherical,
        .part = ranks_.rank(),
        .parts = ranks_.size(),
        .room = {room_.bytes - room_.each * double(held), room_.each * (has_equivalents_ ? 2 : 1)},
        .path = path,
        .nature = nature_of(model_.name, model_.description, model_.units),
        .z_is_length = convertible(field_.vertical.meaning.units, "m")};
  }

  /// Beside equivalents z serves only localization, as it does for a field without levels.
  const StateField& placed_in() const { return has_equivalents_ ? flat_ : field_; }

  /// Nothing if the file lacks the set's type, which all ranks find alike.
  std::optional<ObservationTable> read_file(const ObservationFile& file, Observations& set) {
    ObservationTable table;
    const std::size_t absent = absences_.size();
    ranks_.together([&] {
      try {
        table = read_table(file);
      } catch (const TypeAbsent& absence) {
        absences_.emplace_back(absence.what());
        return;
      }
      table.remarks.note(what_was_read(table));
      state_coordinates(file, table);
      screen_records(settings_, table);
      if (table.identity) locate_identities(file, field_, context_, table);
    });
    if (absences_.size() > absent) return std::nullopt;
    remove_sentinels(file, ranks_, table);
    settle_coordinates(file, field_, ranks_, table);
    ranks_.together([&] {
      complete_values(settings_, table);
      if (!has_equivalents_) convert_values(file, table, set);
      if (table.identity) return;
      table.remarks.note(convert_horizontal(file, field_, context_, table));
      table.remarks.note(convert_vertical(file, placed_in(), context_, table));
    });
    return table;
  }

  /// For a variable without units, the files of a set take those of the first that has any.
  void convert_values(const ObservationFile& file, ObservationTable& table, Observations& set) {
    const std::string unstated = convert_units(file, model_, table);
    if (set.unstated_units.empty() && !is_other_quantity(model_, table))
      set.unstated_units = unstated;
    if (standard_spelling(model_.units).empty()) model_.units = table.units;
    convert_definition(file, model_, table);
  }

  Index total(Index count) const { return ranks_.reduced(count, Reduction::sum); }

  void summarize(const ObservationFile& whole, ObservationTable& table, Observations& set,
                 Remarks& remarks) const {
    // An empty column that may not be needed, as in a feedback file, counts as none.
    const auto filled = [&](double ObservationRecord::* coordinate) {
      return ranks_.any(std::ranges::any_of(
          table.records, [&](const auto& record) { return !std::isnan(record.*coordinate); }));
    };
    if (table.has_y && !whole.spherical) table.has_y = filled(&ObservationRecord::y);
    if (table.has_z && placed_in().levels() == 1) table.has_z = filled(&ObservationRecord::z);
    set.timed = !table.windows.empty();
    set.outside_window = total(table.outside_window);
    const Index in_window = total(std::ssize(table.records));
    if (set.outside_window > 0)
      remarks.note(fmt::format("{} outside the time window", set.outside_window));
    if (in_window == 0) {
      remarks.note(
          set.outside_window == 0 ? "no observations" : "no observations in the time window",
          Severity::warning);
    }
    if (!settings_.superobservation_cell) return;
    merge_into_superobservations(whole, ranks_, table);
    remarks.note(
        fmt::format("{} superobservations from {}", total(std::ssize(table.records)), in_window));
  }

  void tell(const std::string& path, Remarks& remarks) const {
    for (const auto& [line, own] : remarks.tallies) {
      const Index count = total(own);
      if (count > 0) remarks.note(fmt::format("{} {}", count, line.second), line.first);
    }
    if (!ranks_.root() || !context_.log) return;
    for (const auto& [severity, text] : remarks.notes) {
      context_.log(severity, fmt::format("{}: {}", path, text));
    }
  }

  const ObservationFileSettings& settings_;
  const Communicator& ranks_;
  const ObservationContext& context_;
  Room room_;
  /// The message for each file that lacks the set's type.
  std::vector<std::string> absences_;
  const bool has_equivalents_ = settings_.columns.contains("equivalents");
  const StateField& field_ = settings_.variable.empty() && has_equivalents_
                                 ? context_.fields.at(0)
                                 : find_field(settings_, "variable", settings_.variable, context_);
  const StateField flat_{.name = field_.name, .blocks = {Field{}}};
  ModelQuantity model_{field_.name, "",
                       has_equivalents_ ? "" : units_of_equivalents(settings_, field_)};
};

}  // namespace

std::vector<Observations> read_observations(const std::vector<ObservationFileSettings>& files,
                                            const Communicator& ranks,
                                            const ObservationContext& context) {
  std::vector<Observations> sets;
  Room room = context.room;
  for (const ObservationFileSettings& settings : files) {
    Observations set = SetReader(settings, ranks, context, room).read();
    if (std::ranges::count(sets, set.name, &Observations::name) > 0) {
      if (settings.name) settings.origin.reject("name", "another set has this name");
      set.name += fmt::format("_{}", sets.size() + 1);
    }
    set.methods = settings.methods;
    room.bytes -= room.each * double(set.values.size());
    sets.push_back(std::move(set));
  }
  return sets;
}

}  // namespace covey
