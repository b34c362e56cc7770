// Observations in NetCDF. Each element of one variable is an observation.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/base/dates.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/time_units.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/choices.hpp"
#include "framework/observations/readers/netcdf_catalogue.hpp"
#include "framework/observations/readers/netcdf_extras.hpp"

namespace covey {
namespace {

using Records = std::vector<ObservationRecord>;

/// Observations are read this many at a time, so that those outside the window take no memory.
constexpr Index batch_size = Index{1} << 20;

class NetcdfReader {
 public:
  explicit NetcdfReader(const ObservationFile& source)
      : source_(source),
        file_(source.path),
        catalogue_(file_, source),
        provider_(catalogue_.provider()),
        offer_(catalogue_.observed()),
        observed_(catalogue_.named(offer_.column, "columns.value")),
        samples_(file_, catalogue_.variables(), observed_, words_of(provider_.parallel_dimensions)),
        selection_(file_, catalogue_, samples_, offer_, source),
        equivalents_(file_, catalogue_, samples_, offer_.units, source) {
    if (!observed_.numeric()) file_.fail(observed_.name + ": expected a variable of numbers");
    table_.units = offer_.units;
    table_.provider = provider_.name;
    table_.members = equivalents_.members();
    table_.stated.standard_name = offer_.standard_name;
    table_.stated.surface = provider_.surface;
    for (const Quantity& quantity : source.quantities(provider_.columns.contains("flag"))) {
      const auto variable =
          quantity.key == "value" ? observed_ : catalogue_.companion(quantity, offer_, samples_);
      if (variable) bind(quantity, *variable);
    }
    bind_further_flags();
  }

  ObservationTable read() {
    const Range mine = share(observed_.size(), source_.parts, source_.part);
    if (selection_.takes_all()) source_.announce(double(mine.size()));
    const Index at_once = std::max<Index>(batch_size / std::max<Index>(table_.members, 1), 1);
    for (Index first = mine.begin; first < mine.end; first += at_once) {
      read_batch({first, std::min(first + at_once, mine.end)});
    }
    return std::move(table_);
  }

 private:
  /// A variable, and the twin that replaces it where the provider has adjusted it.
  struct Source {
    NetcdfVariable variable;
    std::optional<NetcdfVariable> adjusted;
  };
  struct Column {
    Quantity quantity;
    Source source;
  };

  std::string attribute(const NetcdfVariable& variable, const char* name) const {
    return file_.text_attribute(variable, name);
  }

  /// TEMP_ADJUSTED for TEMP, and TEMP_ADJUSTED_QC for TEMP_QC.
  std::optional<NetcdfVariable> twin_of(std::string name) const {
    if (provider_.adjusted.empty()) return std::nullopt;
    name.insert(name.size() - (name.ends_with("_QC") ? 3 : 0), provider_.adjusted);
    const auto twin = catalogue_.find(name);
    return twin && samples_.joins(*twin) ? twin : std::nullopt;
  }

  /// A value that `columns.value` names is taken as it is, and its position goes with it.
  bool takes_adjusted() const {
    return offer_.key == "type" || observed_.name.ends_with(provider_.adjusted);
  }

  void bind(const Quantity& quantity, const NetcdfVariable& variable) {
    const bool mapped = !source_.mapped_name(quantity).empty();
    Source from{variable};
    if (takes_adjusted() && (!mapped || quantity.key == "flag"))
      from.adjusted = twin_of(variable.name);
    columns_.push_back({quantity, from});
    table_.note_present(quantity, variable.name);
    const std::string units = attribute(variable, "units");
    if (quantity.key == "x") {
      table_.x_units = units;
      table_.x_standard_name = attribute(variable, "standard_name");
    }
    if (quantity.key == "y") table_.y_units = units;
    if (quantity.key == "z") table_.stated.z = vertical_of(file_, variable);
    if (quantity.key == "time") bind_time(variable);
    if (quantity.key == "flag") table_.good_flags = provider_.good_flags;
    if (quantity.key == "bias") bias_factor_ = error_factor(units, false, table_, source_);
    if (quantity.member == &ObservationRecord::error) {
      variance_ = quantity.key == "variance" || names_a_variance(variable.name) ||
                  names_a_variance(attribute(variable, "long_name")) ||
                  (provider_.roms_positions && variable.name == "obs_error");
      error_factor_ = error_factor(units, variance_, table_, source_);
      providers_error_ = !mapped && provider_.columns.contains("error");
    }
    if (provider_.roms_positions) bind_roms(quantity, variable);
    if (quantity.key == "value" && twin_of(variable.name)) {
      adjusted_values_ = &table_.remarks.tally(
          from.adjusted ? "values are the provider's adjusted ones"
                        : fmt::format("values have adjusted ones, which {} = \"{}\" takes in place "
                                      "of columns.value",
                                      source_.key("type"), variable.name),
          from.adjusted ? Severity::information : Severity::warning);
    }
  }

  /// Grid indices count the ρ points, and the u and v points lie half a cell on.
  void bind_roms(const Quantity& quantity, const NetcdfVariable& variable) {
    if (variable.name == "obs_Xgrid") {
      table_.stated.horizontal = StatedPositions::Horizontal::index;
      if (has_word("u ubar", offer_.name)) x_shift_ = -0.5;
      if (has_word("v vbar", offer_.name)) y_shift_ = -0.5;
    }
    if (quantity.key != "z" || variable.name != "obs_depth") return;
    const std::vector<double> sizes = file_.number_attribute({}, "grid_Lm_Mm_N");
    table_.roms_levels = sizes.size() == 3 && sizes[2] > 0 && sizes[2] < 1e6 ? Index(sizes[2]) : 0;
    if (has_word("zeta ubar vbar", offer_.name)) {
      columns_.pop_back();
      table_.names.erase("z");
      table_.has_z = false;
      table_.stated.surface = true;
    }
  }

  void bind_time(const NetcdfVariable& variable) {
    const std::string name = attribute(variable, "calendar");
    const auto calendar =
        source_.settings.calendar ? source_.settings.calendar : calendar_named(name);
    if (!calendar) {
      file_.fail(fmt::format("{}: the calendar is {}; expected one of CF's, which {} can state",
                             variable.name, name, source_.key("calendar")));
    }
    calendar_ = *calendar;
    table_.note_times(source_, calendar_);
    time_offset_ = catalogue_.find(provider_.time_offset);
    if (time_offset_ && !samples_.joins(*time_offset_)) time_offset_.reset();
    try {
      if (variable.numeric()) time_units_.emplace(attribute(variable, "units"), calendar_);
      const std::string units = time_offset_ ? attribute(*time_offset_, "units") : "";
      if (!units.empty()) offset_seconds_ = UnitConversion(units, "s")(1);
    } catch (const InputError& error) {
      file_.fail(fmt::format("{}: {}", variable.name, error.what()));
    }
    if (time_offset_)
      table_.remarks.note(fmt::format("each time is {} + {}", variable.name, time_offset_->name));
  }

  void bind_further_flags() {
    const auto z = table_.names.find("z");
    const std::string list =
        filled_in(provider_.further_flags, "{z}", z == table_.names.end() ? "" : z->second);
    for (const std::string& name : words_of(list)) {
      const auto flag = catalogue_.find(name);
      if (!flag || !samples_.joins(*flag)) continue;
      further_flags_.push_back({*flag, takes_adjusted() ? twin_of(name) : std::nullopt});
    }
  }

  /// Where the twin applies: by the data mode, or else wherever it has a flag or a value.
  std::vector<bool> adjusted_at(const NetcdfVariable& twin, const SampleBatch& batch) const {
    std::vector<bool> applies(batch.size);
    const auto mode = catalogue_.find(provider_.data_mode);
    if (mode && !mode->numeric() && samples_.joins(*mode)) {
      const std::vector<std::string> modes = samples_.texts(*mode, batch);
      for (Index i = 0; i < batch.size; ++i) applies[i] = modes[i] == "A" || modes[i] == "D";
      return applies;
    }
    const auto flag = catalogue_.find(twin.name + "_QC");
    const auto marks = samples_.numbers(flag && samples_.joins(*flag) ? *flag : twin, batch);
    const bool flags = flag || twin.name.ends_with("_QC");
    for (Index i = 0; i < batch.size; ++i) {
      applies[i] = !std::isnan(marks[i]) && !(flags && marks[i] == 9);  // 9: no value
    }
    return applies;
  }

  std::vector<double> numbers(const Source& from, const SampleBatch& batch) const {
    std::vector<double> values = samples_.numbers(from.variable, batch);
    if (!from.adjusted) return values;
    const std::vector<double> better = samples_.numbers(*from.adjusted, batch);
    const std::vector<bool> applies = adjusted_at(*from.adjusted, batch);
    for (Index i = 0; i < batch.size; ++i) {
      if (applies[i]) values[i] = better[i];
    }
    return values;
  }

  std::vector<double> times(const NetcdfVariable& variable, const SampleBatch& batch) const {
    std::vector<double> seconds;
    if (time_units_) {
      seconds = samples_.numbers(variable, batch);
      for (double& time : seconds) time = time_units_->seconds(time);
    } else {
      for (const std::string& text : samples_.texts(variable, batch)) {
        const ParsedDate date = parse_date(text, source_.settings.date_order, calendar_);
        if (!text.empty() && !date.problem.empty()) {
          file_.fail(fmt::format("{} = {}: {}", variable.name, excerpt(text), date.problem));
        }
        seconds.push_back(text.empty() ? missing : date.seconds);
      }
    }
    if (!time_offset_) return seconds;
    // A pixel without an offset has no value, as a rule; one with a value is near the file's time.
    const std::vector<double> offsets = samples_.numbers(*time_offset_, batch);
    for (Index i = 0; i < batch.size; ++i) {
      if (!std::isnan(offsets[i])) seconds[i] += offsets[i] * offset_seconds_;
    }
    return seconds;
  }

  void screen(Records& records, const SampleBatch& batch) const {
    const std::vector<double> good = source_.settings.good_flags.value_or(std::vector<double>{});
    for (const Source& flag : further_flags_) {
      const std::vector<double> flags = numbers(flag, batch);
      for (Index i = 0; i < batch.size; ++i) {
        const bool bad =
            (flags[i] == 3 || flags[i] == 4) && std::ranges::count(good, flags[i]) == 0;
        if (bad && std::isfinite(records[i].value)) records[i].status = ObservationStatus::flagged;
      }
    }
    if (source_.settings.valid_range) return;
    const ValidRange range(file_, observed_);
    for (ObservationRecord& record : records) {
      if (record.status == ObservationStatus::accepted && range.excludes(record.value)) {
        record.status = ObservationStatus::out_of_range;
      }
    }
  }

  void read_batch(Range elements) {
    const SampleBatch batch = samples_.batch(elements);
    Records records(batch.size);
    for (const auto& [quantity, from] : columns_) {
      const auto values =
          quantity.key == "time" ? times(from.variable, batch) : numbers(from, batch);
      for (Index i = 0; i < batch.size; ++i) records[i].*quantity.member = values[i];
    }
    screen(records, batch);
    const std::vector<bool> selected = selection_.of(batch);
    const std::vector<double> equivalents = equivalents_.of(batch);
    std::vector<bool> adjusted(batch.size);
    if (const auto twin = twin_of(observed_.name)) adjusted = adjusted_at(*twin, batch);
    for (Index i = 0; i < batch.size; ++i) {
      ObservationRecord& record = records[i];
      if (!selected[i]) {
        ++unselected_;
        continue;
      }
      if (providers_error_ && record.error <= 0) record.error = missing;
      if (!settle_error(record, variance_, source_)) {
        file_.fail(fmt::format("element {} of {} has the error {}: expected a {} above 0",
                               elements.begin + i, observed_.name, record.error,
                               variance_ ? "variance" : "standard deviation"));
      }
      record.error *= error_factor_;
      record.bias *= bias_factor_;
      record.x += x_shift_;
      record.y += y_shift_;
      const std::size_t before = table_.records.size();
      table_.add(record, source_,
                 std::span(equivalents).subspan(i * table_.members, table_.members));
      const bool kept = table_.records.size() > before && std::isfinite(record.value);
      if (kept && adjusted[i]) ++*adjusted_values_;
    }
  }

  const ObservationFile& source_;
  NetcdfFile file_;
  NetcdfCatalogue catalogue_;
  const Provider& provider_;
  Offer offer_;
  NetcdfVariable observed_;
  NetcdfSamples samples_;
  NetcdfSelection selection_;
  NetcdfEquivalents equivalents_;
  ObservationTable table_;
  Index& unselected_ = table_.remarks.tally("left out by `type` or `where`");
  Index* adjusted_values_ = nullptr;
  std::vector<Column> columns_;
  std::vector<Source> further_flags_;
  Calendar calendar_ = Calendar::standard;
  std::optional<TimeUnits> time_units_;
  std::optional<NetcdfVariable> time_offset_;
  double offset_seconds_ = 1;
  bool variance_ = false;
  /// An error of 0 that the provider gives is a missing one.
  bool providers_error_ = false;
  double error_factor_ = 1;
  double bias_factor_ = 1;
  double x_shift_ = 0;
  double y_shift_ = 0;
};

}  // namespace

ObservationFormat netcdf_format() {
  return {
      [](std::string_view bytes) {
        return bytes.starts_with("\x89HDF") ||
               (bytes.size() > 3 && bytes.starts_with("CDF") && bytes[3] <= 5);
      },
      [](std::string_view, const ObservationFile& source) { return NetcdfReader(source).read(); },
      [](std::string_view, const ObservationFile& source) {
        const NetcdfFile file(source.path);
        return NetcdfCatalogue(file, source).offers();
      }};
}

}  // namespace covey
