#include "framework/recorders/run_results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <utility>

#include "framework/parallel/exchange.hpp"
#include "framework/recorders/feedback.hpp"
#include "framework/recorders/files.hpp"
#include "framework/stages/impact.hpp"

namespace covey {
namespace {

namespace fs = std::filesystem;

/// Collective. What the feedback file needs of a set, spread over the ranks in the order of the
/// ids, so that the file is the same on any layout.
ObservedSet in_order(const Communicator& ranks, const ObservedSet& observed) {
  const std::vector<Index>& ids = observed.set.ids;
  const Index total =
      ranks.reduced(ids.empty() ? 0 : std::ranges::max(ids), Reduction::maximum) + 1;
  std::vector<int> holders(ids.size());
  for (std::size_t o = 0; o < ids.size(); ++o)
    holders[o] = share_owner(total, ranks.size(), ids[o]);
  const Exchange exchange(ranks, holders);
  const std::vector<Index> arrived = exchange.forward(ids);
  std::vector<Index> order(arrived.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index n) { return arrived[n]; });
  const auto moved = [&](const auto& items) {
    const auto unordered = exchange.forward(items);
    auto ordered = unordered;
    for (std::size_t n = 0; n < order.size(); ++n) ordered[n] = unordered[order[n]];
    return ordered;
  };
  const auto numbers = [&](const std::vector<double>& values) {
    return moved(values.empty() ? std::vector<double>(ids.size(), NAN) : values);
  };
  ObservedSet sorted{.given = {0, exchange.received()}, .status = moved(observed.status)};
  sorted.set.assimilate = observed.set.assimilate;
  sorted.set.ids = moved(ids);
  using Set = ObservationSet;
  for (const auto column : {&Set::x, &Set::y, &Set::z, &Set::values, &Set::errors})
    sorted.set.*column = numbers(observed.set.*column);
  for (const auto column : {&ObservedSet::forecast_mean, &ObservedSet::forecast_spread,
                            &ObservedSet::analysis_mean, &ObservedSet::analysis_spread})
    sorted.*column = numbers(observed.*column);
  return sorted;
}

/// Writes one number over a range of a variable.
void fill(NetcdfFile& file, const NetcdfVariable& variable, Range range, double value) {
  const std::vector<double> values(std::min<Index>(range.size(), 1 << 16), value);
  for (Index first = range.begin; first < range.end; first += std::ssize(values)) {
    const Index count = std::min(std::ssize(values), range.end - first);
    file.write(variable, {{first}, {count}}, std::span(values).first(count));
  }
}

}  // namespace

std::string name_at_step(std::string_view name, Index step) {
  return fmt::format("{}_{:06}.nc", name.substr(0, name.rfind('.')), step);
}

std::vector<Index> steps_with(const fs::path& directory, std::string_view name) {
  std::vector<Index> steps;
  std::error_code absent;
  const fs::path folder = (directory / name).parent_path();
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, absent)) {
    const std::string file = entry.path().filename();
    Index step = 0;
    std::from_chars(file.data() + (file.rfind('_') + 1), file.data() + file.size(), step);
    if (fs::path(name_at_step(name, step)).filename() == file) steps.push_back(step);
  }
  std::ranges::sort(steps);
  return steps;
}

RunResults::RunResults(const TaskGroups& groups, const OutputSettings& settings, Index interval,
                       const ModelTime& time, std::optional<Index> kept)
    : groups_(groups),
      settings_(settings),
      interval_(interval),
      time_(time),
      output_(groups.filter(), settings, {feedback_name, statistics_name}, {}) {
  output_.open();
  groups.filter().together([&] {
    if (!groups.filter().root()) return;
    remove_old_files(kept);
    series_.emplace(settings.directory, time, kept);
  });
}

void RunResults::remove_old_files(std::optional<Index> kept) const {
  const fs::path directory = settings_.directory;
  fs::remove(directory / "report.html");
  for (const char* name : {feedback_name, statistics_name}) {
    for (const Index step : steps_with(directory, name)) {
      if (!kept || step > *kept) fs::remove(directory / name_at_step(name, step));
    }
  }
}

void RunResults::before_analysis(const AnalysisView& view) { forecast_.emplace(view.state); }

void RunResults::publish(const char* name, Index step,
                         const std::function<void(NetcdfFile&)>& edit) const {
  groups_.filter().together([&] {
    if (!series_) return;
    NetcdfFile file(output_.staged(name), NetcdfFile::Mode::update);
    file.set_attribute({}, "step", std::array{double(step)}, Storage::i64);
    if (time_.known()) file.set_attribute({}, "time", time_.spelled(step));
    if (edit) edit(file);
    file.close();
    const fs::path place = fs::path(settings_.directory) / name_at_step(name, step);
    fs::create_directories(place.parent_path());
    fs::rename(output_.staged(name), place);
  });
}

void RunResults::write_feedback(const AnalysisView& view) const {
  const Communicator& ranks = groups_.filter();
  std::vector<ObservedSet> sets;
  std::vector<Index> sizes;
  sizes.reserve(view.sets.size());
  for (const ObservedSet& set : view.sets)
    sizes.push_back(sets.emplace_back(in_order(ranks, set)).size());
  ranks.reduce(sizes, Reduction::sum);
  FeedbackRecorder(output_).after_analysis(
      {view.step, view.state, sets, view.used, view.innovations, view.pipeline, view.dynamics});
  publish(feedback_name, view.step, [&](NetcdfFile& file) {
    const NetcdfVariable number = file.variable("set");
    file.set_attribute(number, "long_name", "number of the set in summary.json, from 1");
    const NetcdfVariable step = file.define_variable("step", Storage::i64, {"observation"});
    file.set_attribute(step, "long_name", "time step of the forecast that it was compared with");
    Range range;
    for (std::size_t s = 0; s < sets.size(); ++s) {
      range = {range.end, range.end + sizes[s]};
      fill(file, number, range, series_->number_of(view.sets[s].set));
      fill(file, step, range, double(view.steps_of_sets[s]));
    }
  });
}

void RunResults::after_analysis(const AnalysisView& view, AnalysisRecord record,
                                const RunState& run) {
  const FieldMoments forecast = *std::exchange(forecast_, std::nullopt);
  const FieldMoments analysis(view.state);
  record.fields = field_rows(view.state, forecast, analysis);
  const bool due = view.step % interval_ == 0;
  groups_.filter().together([&] {
    if (!series_) return;
    series_->add(record);
    statistics_ = view.innovations.statistics();
    if (due || since_summary_.seconds() > 1) write_summary(run);
  });
  if (due && settings_.feedback) write_feedback(view);
  if (due && settings_.statistics) {
    const auto* impact = view.pipeline.find<Impact>();
    write_field_statistics(view.state, forecast, analysis,
                           impact == nullptr ? nullptr : &impact->maps(), output_);
    publish(statistics_name, view.step, {});
  }
}

void RunResults::write_summary(const RunState& run) {
  if (!series_) return;
  Summary summary{{"status", run.status},
                  {"step", run.step},
                  {"members", Index{groups_.members()}},
                  {"members_replaced", run.replaced},
                  {"ranks", Index{groups_.filter().size()}},
                  {"groups", Index{groups_.groups()}}};
  if (time_.known()) summary.emplace(summary.begin() + 2, "time", time_.spelled(run.step));
  if (!run.error.empty()) summary.emplace(summary.begin() + 1, "error", run.error);
  series_->summarize(statistics_, summary);
  summary.emplace_back("seconds.total", running_.seconds());
  summary.emplace_back("configuration", output_.configuration());
  covey::write_summary(settings_.directory, summary);
  since_summary_.lap();
}

}  // namespace covey
