#include "framework/members/starting_ensemble.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "framework/algebra/second_order.hpp"
#include "framework/base/suggest.hpp"
#include "framework/diagnostics/gram.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/members/random_fields.hpp"
#include "framework/members/state_reader.hpp"
#include "framework/parallel/memory.hpp"
#include "framework/state/member_access.hpp"

namespace covey {
namespace {

using Fields = std::vector<const FieldRows*>;

Fields chosen_fields(const Layout& layout, const StartSettings& settings) {
  Fields chosen;
  std::vector<std::string> names;
  for (const FieldRows& field : layout.fields()) {
    names.push_back(field.name);
    if (settings.variables.empty() ? field.analysed
                                   : std::ranges::count(settings.variables, field.name) > 0)
      chosen.push_back(&field);
  }
  for (const std::string& name : settings.variables) {
    if (std::ranges::count(names, name) > 0) continue;
    settings.origin.reject("ensemble.variables", fmt::format("no field is named {}: {}", name,
                                                             expected_one_of(name, names)));
  }
  return chosen;
}

/// The states of the files, with a row for each value of a field that is in the state.
struct Samples {
  std::vector<Index> rows;
  Matrix values;
  /// Once `values` are the anomalies.
  std::vector<double> means;

  Samples(const Layout& layout, const StateReader& reader, const FieldRows& field) {
    for (Index row = field.rows().begin; row < field.rows().end; ++row) {
      if (layout.active(row)) rows.push_back(row);
    }
    values.reshape(std::ssize(rows), reader.states());
    reader.read(field, [&](int number, std::span<const double> state) {
      for (Index i = 0; i < std::ssize(rows); ++i)
        values(i, number) = state[rows[i] - field.rows().begin];
    });
  }

  void take_out_means() {
    for (Index i = 0; i < values.rows(); ++i) means.push_back(centre(values.row(i), 1).mean);
  }

  /// Gives each member its column of `anomalies`, about the files' mean or about its own state.
  void put(const Matrix& anomalies, bool about_model, Ensemble& ensemble) const {
    if (rows.empty()) return;
    Index i = 0;
    const auto put_part = [&](Range part, Ensemble& members) {
      for (; i < std::ssize(rows) && rows[i] < part.end; ++i) {
        for (Index k = 0; k < members.members(); ++k) {
          double& value = members.member(k)[rows[i] - part.begin];
          value = (about_model ? value : means[i]) + anomalies(i, k);
        }
      }
    };
    change_members(ensemble, {0, ensemble.members()}, {rows.front(), rows.back() + 1}, put_part);
  }
};

/// A single state becomes every member.
void take_members(State& state, const StateReader& reader, const FieldRows& field,
                  bool about_model) {
  Ensemble& ensemble = state.ensemble;
  if (about_model) {
    Samples samples(state.layout, reader, field);
    samples.take_out_means();
    return samples.put(samples.values, true, ensemble);
  }
  reader.read(field, [&](int number, std::span<const double> values) {
    for (Index k = number; k < ensemble.members(); k += reader.states())
      assign_rows(ensemble, k, field.rows().begin, values);
  });
}

/// Each field has the same total variance in the EOFs, so that its units do not matter. Returns
/// the share of that variance which the members keep.
double sample_snapshots(State& state, const StateReader& reader, const Fields& fields,
                        const StartSettings& settings) {
  const Communicator& ranks = state.groups.filter();
  const Index count = reader.states();
  require_memory(ranks, 8.0 * double(state.layout.rows() + 5 * count) *
                            double(count + state.ensemble.members()));
  std::vector<Samples> all;
  Matrix gram;
  gram.set_identity(count, 0);
  for (const FieldRows* field : fields) {
    Samples& samples = all.emplace_back(state.layout, reader, *field);
    samples.take_out_means();
    std::vector<Index> indices;
    indices.reserve(samples.rows.size());
    for (const Index row : samples.rows) indices.push_back(state.layout.global_index(row));
    const Matrix own = distributed_gram(ranks, samples.values, indices, state.groups.threads());
    double trace = 0;
    for (Index s = 0; s < count; ++s) trace += own(s, s);
    if (trace > 0) combine(gram, 1, gram, 1 / trace, own, 0);
  }
  const SecondOrderSample sample =
      sample_second_order(gram, state.ensemble.members(), settings.seed);
  Matrix anomalies;
  for (const Samples& samples : all) {
    if (samples.rows.empty()) continue;
    multiply(samples.values, sample.weights, anomalies);
    samples.put(anomalies, settings.about_model, state.ensemble);
  }
  return sample.variance_kept;
}

/// Returns what it has done, for the log.
std::string start_from_files(State& state, const StartSettings& settings, const Fields& fields,
                             const Logger& log) {
  const bool snapshots = settings.sampling == Sampling::second_order;
  const StateReader reader(state, settings, fields, log);
  const int states = reader.states();
  const int expected = settings.perturbs() ? 1 : state.ensemble.members();
  if (snapshots ? states < 2 : states != expected) {
    const char* otherwise =
        R"(; snapshots need ensemble.sampling = "second-order", and a single state "noise")";
    settings.origin.reject(
        "ensemble.files",
        fmt::format("the files hold {} state{}; expected {}{}", states, states == 1 ? "" : "s",
                    snapshots ? "at least 2" : std::to_string(expected),
                    settings.sampling == Sampling::members ? otherwise : ""));
  }
  std::vector<std::string> names;
  for (const FieldRows* field : fields) names.push_back(field->name);
  std::string source = fmt::format("{} from {}{}", fmt::join(names, ", "), reader.described(),
                                   settings.about_model ? ", about the model's state" : "");
  if (snapshots) {
    return fmt::format(
        "{}, by second-order exact sampling of {} snapshots, with {:.3g} % of their "
        "variance",
        source, states, 100 * sample_snapshots(state, reader, fields, settings));
  }
  for (const FieldRows* field : fields) take_members(state, reader, *field, settings.about_model);
  return source;
}

/// One for each level; none if the field gets no noise.
std::vector<double> spreads_of(const FieldRows& field, const StartSettings& settings, bool chosen) {
  const auto given = settings.spreads.find(field.name);
  if (given == settings.spreads.end())
    return std::vector(chosen && settings.spread > 0 ? field.levels : 0, settings.spread);
  const std::vector<double>& spreads = given->second;
  if (spreads.size() == 1) return std::vector(field.levels, spreads[0]);
  if (std::ssize(spreads) == field.levels) return spreads;
  settings.origin.reject(
      fmt::format("fields.{}.spread", field.name),
      fmt::format("expected one value, or {}: one for each level", field.levels));
}

/// Adds the fields that it changes to `fields`. Returns what it has done, for the log.
std::string add_noise(State& state, const StartSettings& settings, Fields& fields) {
  std::vector<std::string> done;
  for (const FieldRows& field : state.layout.fields()) {
    const bool chosen = std::ranges::count(fields, &field) > 0;
    const std::vector<double> spreads = spreads_of(field, settings, chosen);
    if (spreads.empty()) continue;
    const double length = field.parameter ? 0 : settings.correlation_length;
    if (length > 0 && !state.layout.grid_of(field).located) {
      settings.origin.reject("ensemble.correlation_length",
                             fmt::format("the field {} has no coordinates", field.name));
    }
    const double one_pattern = length > 0 ? INFINITY : 0;
    add_random_fields(state, field,
                      {spreads, length, settings.correlation_levels.value_or(one_pattern),
                       settings.sampling == Sampling::centred, settings.seed});
    done.push_back(fmt::format("{:g} on {}", std::ranges::max(spreads), field.name));
    if (!chosen) fields.push_back(&field);
  }
  return fmt::format("{} noise of {}", settings.correlation_length > 0 ? "smooth" : "uncorrelated",
                     done.empty() ? "0" : fmt::to_string(fmt::join(done, ", ")));
}

void keep_within(const FieldSettings& bounds, const FieldRows& field, State& state) {
  const auto clamp = [&](Range rows, Ensemble& member) {
    for (Index n = 0; n < rows.size(); ++n) {
      double& value = member.data()[n];
      if (state.layout.active(rows.begin + n))
        value = std::clamp(value, bounds.minimum, bounds.maximum);
    }
  };
  for (Index k = 0; k < state.ensemble.members(); ++k)
    change_members(state.ensemble, {k, k + 1}, field.rows(), clamp);
}

}  // namespace

void make_starting_ensemble(State& state, const StartSettings& settings,
                            const std::map<std::string, FieldSettings>& fields, const Logger& log) {
  Fields changed = chosen_fields(state.layout, settings);
  std::string done = settings.files.empty() ? "the model's state"
                                            : start_from_files(state, settings, changed, log);
  if (settings.perturbs()) done += ", with " + add_noise(state, settings, changed);
  const bool copied = settings.sampling == Sampling::members && !settings.about_model;
  for (const FieldRows* field : changed) {
    const auto rules = fields.find(field->name);
    if (!copied && rules != fields.end()) keep_within(rules->second, *field, state);
  }
  if (log) log(Severity::information, "the starting ensemble: " + done);
}

}  // namespace covey
