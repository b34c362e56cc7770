#include "drivers/commands/report/report.hpp"

#include <filesystem>

#include "drivers/commands/report/results.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/output/whole_file.hpp"

namespace covey {
namespace {

namespace fs = std::filesystem;
using report::Json;
using report::Result;

/// Those with a summary.
std::vector<Result> results_in(const std::vector<std::string>& directories) {
  std::vector<Result> results;
  for (const fs::path directory : directories) {
    std::error_code unreadable;
    const fs::path summary = directory / "summary.json";
    if (fs::is_regular_file(summary, unreadable))
      results.push_back({directory, Json::read(summary)});
  }
  return results;
}

/// Returns whether any was of a known kind.
bool add_results(report::Page& page, const std::vector<Result>& results, const std::string& top) {
  std::vector<Result> scale_tests;
  std::vector<Result> analyses;
  std::size_t unknown = 0;
  for (const Result& result : results) {
    if (result.summary.has("status") && result.summary.has("analyses")) {
      add_coupled(page, result);
    } else if (result.summary.has("runs.diverged")) {
      add_sweep(page, result);
    } else if (result.summary.has("rmse.analysis")) {
      add_twin(page, result);
    } else if (result.summary.has("seconds.cycle")) {
      scale_tests.push_back(result);
    } else if (result.summary.has("observations.used")) {
      analyses.push_back(result);
    } else {
      ++unknown;
    }
  }
  if (analyses.size() == 1) add_analysis(page, analyses[0]);
  if (analyses.size() > 1) add_cycles(page, analyses, top);
  if (!scale_tests.empty()) add_bench(page, scale_tests);
  return unknown < results.size();
}

}  // namespace

std::string write_report(const std::string& directory) {
  const fs::path top = directory;
  std::error_code failure;
  const fs::directory_iterator entries(top, failure);
  if (failure) throw InputError(directory + ": expected an output directory: " + failure.message());

  report::Page page;
  const std::vector<Result> own = results_in({directory});
  const bool drawn = add_results(page, own, directory);
  if (fs::is_regular_file(top / "figures.json")) {
    add_papers(page, Json::read(top / "figures.json"),
               own.empty() ? "" : own[0].summary["length"].text);
  } else if (!drawn && !add_results(page, results_in(matching_files("*", top)), directory) &&
             !add_results(page, results_in(matching_files("*/*", top)), directory)) {
    throw InputError(directory +
                     ": no finished results; expected the summary.json of `covey run`, `analyse`, "
                     "`sweep` or `bench`, or of a coupled run, here or up to two levels down, or "
                     "the figures.json of `reproduce`");
  }
  std::string path = top / "report.html";
  write_whole(path, page.html());
  return path;
}

}  // namespace covey
