#include "framework/members/member_coding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string_view>

namespace covey {
namespace {

/// Calls `visit` on each run of active values.
template <class Visit>
void for_each_run(std::string_view flags, std::span<double> values, Visit visit) {
  for (std::size_t begin = flags.find('\1'); begin != flags.npos;) {
    const std::size_t end = std::min(flags.find('\0', begin), flags.size());
    visit(values.subspan(begin, end - begin));
    begin = flags.find('\1', end);
  }
}

Index encode_variable(const std::string& path, const ModelVariable& model, std::string_view active,
                      bool may_clip, std::span<double> values) {
  const Packing& packing = model.packing;
  Index clipped = 0;
  const auto encode_one = [&](double& value) {
    if (!std::isfinite(value)) {
      throw DivergenceError("the analysis of " + model.variable.name + " is not finite");
    }
    const Packing::Stored nearest = packing.encode(value);
    if (nearest.clipped && !may_clip) {
      throw Error(fmt::format(
          "{}: the analysis of {} reaches {:.7g}, but the file can store no value beyond "
          "{:.7g}; unpack the files, or set output.overflow = \"clip\"",
          path, model.variable.name, value, packing.decode(nearest.number)));
    }
    clipped += nearest.clipped;
    value = nearest.number;
  };
  for (std::size_t at = 0; at < values.size(); ++at) {
    at += pack_ordinary(packing.rule(), values.subspan(at), &active[at]);
    if (at < values.size() && active[at] != 0) encode_one(values[at]);
  }
  return clipped;
}

}  // namespace

MemberCoding::MemberCoding(const MemberFiles& files, const Layout& layout)
    : files_(files), active_(layout.rows(), '\1') {
  for (std::size_t v = 0; v < files.variables().size(); ++v)
    ends_.push_back(layout.fields()[v].rows().end);
  for (Index row = 0; layout.any_masked() && row < layout.rows(); ++row) {
    active_[row] = char(layout.active(row));
  }
}

template <class Visit>
void MemberCoding::for_each_range(int member, RowRanges rows, std::span<double> numbers,
                                  Visit visit) const {
  const std::vector<ModelVariable>& variables = files_.variables_of(member);
  for (const Range range : rows) {
    const std::size_t v = std::ranges::upper_bound(ends_, range.begin) - ends_.begin();
    const std::string_view active = std::string_view(active_).substr(range.begin, range.size());
    visit(v < variables.size() ? &variables[v] : nullptr, active, numbers.first(range.size()));
    numbers = numbers.subspan(range.size());
  }
}

void MemberCoding::decode(int member, RowRanges rows, std::span<double> stored) const {
  for_each_range(
      member, rows, stored,
      [&](const ModelVariable* model, std::string_view active, std::span<double> numbers) {
        if (model != nullptr && !model->packing.plain())
          for_each_run(active, numbers, [&](std::span<double> run) { model->packing.decode(run); });
        for (std::size_t n = 0; fill_ && n < numbers.size(); ++n) {
          if (active[n] == 0) numbers[n] = *fill_;
        }
      });
}

Index MemberCoding::encode(int member, RowRanges rows, std::span<double> values) const {
  Index clipped = 0;
  for_each_range(
      member, rows, values,
      [&](const ModelVariable* model, std::string_view active, std::span<double> numbers) {
        if (model == nullptr) return;
        clipped +=
            encode_variable(files_.path_of(member), *model, active, files_.may_clip(), numbers);
      });
  return clipped;
}

}  // namespace covey
