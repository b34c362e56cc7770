// The kinds of results that a report can show.
#pragma once

#include "covey/base.hpp"
#include "drivers/commands/report/json.hpp"
#include "drivers/commands/report/page.hpp"

namespace covey::report {

/// An output directory, with its `summary.json`.
struct Result {
  std::string directory;
  Json summary;
};

// Each adds one kind of result to a page, and throws InputError if a file is not as expected.
void add_twin(Page& page, const Result& result);
void add_analysis(Page& page, const Result& result);
void add_coupled(Page& page, const Result& result);
/// Several results of `covey analyse`, in directories below `top`.
void add_cycles(Page& page, const std::vector<Result>& results, const std::string& top);
void add_sweep(Page& page, const Result& result);
void add_bench(Page& page, std::vector<Result> runs);
/// From the `figures.json` of `covey reproduce`, and the `length` of its runs if that is known.
void add_papers(Page& page, const Json& figures, const std::string& length);

// What analyses of files and of coupled models share. `sets` is that list of a summary.
inline constexpr int most_histograms = 24;
void add_scores(Page& page, const Json& sets, const Texts& units);
void add_rejections(Page& page, const Json& sets);

}  // namespace covey::report
