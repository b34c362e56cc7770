#include "framework/recorders/statistics.hpp"

#include <utility>

#include "framework/kernels/moments.hpp"
#include "framework/members/grid_copies.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/recorders/field_moments.hpp"
#include "framework/recorders/files.hpp"
#include "framework/stages/impact.hpp"

namespace covey {
namespace {

/// What a thread takes at a time.
constexpr Index tile_rows = 8192;

/// The first `with_units` have the variable's units, and the rest are the maps of impact.
constexpr std::size_t with_units = 3;
constexpr std::array<std::pair<const char*, const char*>, 5> statistics{
    {{"_mean", "analysis mean of "},
     {"_spread", "analysis standard deviation of "},
     {"_increment", "analysis mean minus forecast mean of "},
     {"_dfs", "degrees of freedom for signal in the analysis of "},
     {"_srf", "spread reduction factor in the analysis of "}}};

void define_statistics(const MemberFiles& files, std::size_t count, NetcdfFile& file) {
  const NetcdfFile source(files.paths()[0]);
  for (const ModelVariable& model : files.variables()) {
    const std::string& name = model.variable.name;
    if (file.find(name + statistics[0].first)) continue;  // by an earlier slice
    const GridCopy grid = copy_grid(model, source, file);
    for (std::size_t s = 0; s < count; ++s) {
      const auto& [suffix, meaning] = statistics.at(s);
      const NetcdfVariable variable =
          define_real(file, name + suffix, meaning + name, grid.dimensions,
                      model.variable.storage == Storage::f64 ? Storage::f64 : Storage::f32);
      if (!model.units.empty() && s < with_units)
        file.set_attribute(variable, "units", model.units);
      if (!grid.coordinates.empty()) file.set_attribute(variable, "coordinates", grid.coordinates);
    }
  }
}

/// The boxes that hold some of the points of `parts`, counted through all of them.
std::vector<Part> boxes_of(const std::vector<Part>& parts, Range points) {
  std::vector<Part> boxes;
  Index first = 0;
  for (const Part& part : parts) {
    const Index width = part.x.size();
    const Index end = std::min(points.end - first, width * part.y.size());
    for (Index at = std::max<Index>(points.begin - first, 0); at < end;) {
      const Index i = at % width;
      const Index j = part.y.begin + at / width;
      const Index length = std::min(width - i, end - at);
      const Index rows = length == width ? (end - at) / width : 1;
      boxes.push_back({{part.x.begin + i, part.x.begin + i + length}, {j, j + rows}, part.z});
      at += length * rows;
    }
    first += width * part.y.size();
  }
  return boxes;
}

/// `values` has all the boxes of one level, then those of the next.
void write_boxes(const ModelVariable& model, NetcdfFile& file, const NetcdfVariable& variable,
                 const std::vector<Part>& boxes, std::span<const double> values) {
  if (boxes.size() == 1) return model.write(file, variable, boxes[0], 0, values);
  const Index points = std::ssize(values) / model.size(2);
  Index offset = 0;
  std::vector<double> gathered;
  for (const Part& box : boxes) {
    const Index size = box.x.size() * box.y.size();
    gathered.resize(box.size());
    for (Index level = 0; level < model.size(2); ++level) {
      std::copy_n(&values[level * points + offset], size, &gathered[level * size]);
    }
    model.write<double>(file, variable, box, 0, gathered);
    offset += size;
  }
}

}  // namespace

void StatisticsRecorder::before_analysis(const AnalysisView& view) {
  const State& state = view.state;
  increment_ = state.new_states(1);
  const Ensemble& ensemble = state.ensemble;
  parallel_for(ensemble.rows(), tile_rows, state.groups.threads(), [&](Range rows, int /*thread*/) {
    member_moments(ensemble.data() + rows.begin, ensemble.stride(), ensemble.members(), rows.size(),
                   &increment_->member(0)[rows.begin], nullptr);
  });
  // So that no rank's wait for this counts as analysis.
  state.groups.filter().barrier();
}

void StatisticsRecorder::make_room(const State& band) {
  if (!band.groups.filter().any(!moments_ || moments_->rows() < band.ensemble.rows())) return;
  increment_ = band.new_states(1);
  moments_ = band.new_states(3);
}

bool StatisticsRecorder::add(const State& band, Range rows, Range members,
                             std::span<double> means) {
  const Ensemble& ensemble = band.ensemble;
  add_to_moments(
      ensemble.data() + rows.begin, ensemble.stride(), members, ensemble.members(), rows.size(),
      {&moments_->member(2)[rows.begin], &means[rows.begin], &moments_->member(1)[rows.begin]});
  return members.end == ensemble.members();
}

void StatisticsRecorder::take_forecast(const State& band, Range rows, Range members) {
  add(band, rows, members, increment_->member(0));
}

void StatisticsRecorder::take_analysis(const State& band, Range rows, Range members) {
  if (!add(band, rows, members, moments_->member(0))) return;
  mask_moments(band.layout, rows, moments_->member(0), moments_->member(1));
  subtract_from(moments_->member(0), rows);
}

void StatisticsRecorder::subtract_from(std::span<const double> means, Range rows) {
  const std::span<double> increment = increment_->member(0);
  for (Index row = rows.begin; row < rows.end; ++row) increment[row] = means[row] - increment[row];
}

void StatisticsRecorder::note_impact(const Pipeline& pipeline) {
  if (const auto* impact = pipeline.find<Impact>()) impact_ = &impact->maps();
}

void StatisticsRecorder::write(State& state, const MemberFiles& files,
                               const OutputDirectory& output) {
  if (state.ensemble.members() == 1) moments_ = state.new_states(2);
  Ensemble& room = moments_ ? *moments_ : state.ensemble;
  parallel_for(state.ensemble.rows(), tile_rows, state.groups.threads(),
               [&](Range rows, int /*thread*/) {
                 take_moments(state, rows, room.member(0), room.member(1));
                 subtract_from(room.member(0), rows);
               });
  write_from(room, state, files, output);
}

void StatisticsRecorder::write_band(const State& band, const Pipeline& pipeline,
                                    const MemberFiles& files, const OutputDirectory& output) {
  note_impact(pipeline);
  write_from(*moments_, band, files, output);
}

void StatisticsRecorder::write_from(const Ensemble& room, const State& state,
                                    const MemberFiles& files, const OutputDirectory& output) {
  std::vector<std::span<const double>> values{room.member(0), room.member(1),
                                              increment_->member(0)};
  if (impact_ != nullptr) values.insert(values.end(), {impact_->member(0), impact_->member(1)});
  const bool defined = std::exchange(defined_, true);
  output.take_turns([&](bool first) {
    NetcdfFile file = open_in_turn(output, statistics_name, first && !defined);
    if (first && !defined) define_statistics(files, values.size(), file);
    for (std::size_t v = 0; v < files.variables().size(); ++v) {
      const ModelVariable& model = files.variables()[v];
      const FieldRows& field = state.layout.fields()[v];
      const std::vector<Part> boxes =
          boxes_of(files.strips(model).parts_of(state.groups.filter().rank()),
                   state.layout.grid_of(field).owned);
      const Range rows = field.rows();
      for (std::size_t s = 0; s < values.size(); ++s) {
        write_boxes(model, file, file.variable(model.variable.name + statistics[s].first), boxes,
                    values[s].subspan(rows.begin, rows.size()));
      }
    }
    file.close();
  });
}

}  // namespace covey
