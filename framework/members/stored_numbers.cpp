#include "framework/members/stored_numbers.hpp"

#include <fmt/core.h>

#include <string_view>

namespace covey {
namespace {

/// Calls `visit` on each run of active values.
template <class Visit>
void for_each_run(std::span<const char> active, std::span<double> values, Visit visit) {
  const std::string_view flags(active.data(), values.size());
  for (std::size_t begin = flags.find('\1'); begin != flags.npos;) {
    const std::size_t end = std::min(flags.find('\0', begin), flags.size());
    visit(values.subspan(begin, end - begin));
    begin = flags.find('\1', end);
  }
}

}  // namespace

void decode(const ModelVariable& model, std::span<const char> active, std::span<double> stored) {
  for_each_run(active, stored, [&](std::span<double> run) { model.packing.decode(run); });
}

Index encode(const std::string& path, const ModelVariable& model, std::span<const char> active,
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
  for_each_run(active, values, [&](std::span<double> run) {
    for (std::size_t at = 0; at < run.size(); ++at) {
      at += pack_ordinary(packing.rule(), run.subspan(at));
      if (at < run.size()) encode_one(run[at]);
    }
  });
  return clipped;
}

}  // namespace covey
