#include "drivers/twin/sweep.hpp"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "drivers/common/progress.hpp"
#include "drivers/twin/experiment.hpp"
#include "framework/config/schema.hpp"
#include "framework/netcdf/file.hpp"
#include "framework/output/directory.hpp"
#include "framework/settings/output.hpp"

namespace covey {
namespace {

constexpr std::string_view table = "sweep.";
constexpr Index most_runs = 1000000;

/// Every combination of the values in the `sweep` table. The last key changes fastest.
struct SweepGrid {
  struct Dimension {
    std::string key;
    std::vector<std::string> values;
  };

  explicit SweepGrid(const Config& config) : base(config) {
    for (const std::string& key : config.keys(table)) {
      Dimension dimension{key.substr(table.size())};
      if (!Schema::of(config).find(dimension.key)) {
        config.reject(key,
                      "expected a key of `covey run`" + Schema::of(config).suggest(dimension.key));
      }
      const Config::Value list = config.value(key);
      if (const auto* texts = std::get_if<std::vector<std::string>>(&list)) {
        dimension.values = *texts;
      } else if (const auto* numbers = std::get_if<std::vector<double>>(&list)) {
        for (const double number : *numbers) dimension.values.push_back(to_toml(number));
      }
      runs *= std::ssize(dimension.values);
      if (runs == 0) config.reject(key, "expected a list of one or more values");
      if (runs > most_runs) config.reject(key, fmt::format("expected at most {} runs", most_runs));
      dimensions.push_back(dimension);
      base.erase(key);
    }
    if (dimensions.empty()) config.reject("sweep", "missing; expected keys with lists of values");
    base.erase("parallel.groups");
  }

  std::vector<std::string> values(Index run) const {
    std::vector<std::string> chosen;
    Index stride = runs;
    for (const auto& [key, all] : dimensions) {
      stride /= std::ssize(all);
      chosen.push_back(all[run / stride % all.size()]);
    }
    return chosen;
  }

  Config config(Index run) const {
    Config config = base;
    const std::vector<std::string> chosen = values(run);
    try {
      for (std::size_t d = 0; d < chosen.size(); ++d)
        config.assign(dimensions[d].key + "=" + chosen[d]);
    } catch (const InputError& error) {
      const std::string message = error.what();
      base.reject("sweep", message.substr(message.find(' ') + 1));  // after the origin
    }
    return with_usual_values(config);
  }

  Config base;
  std::vector<Dimension> dimensions;
  Index runs = 1;
};

/// One line of the journal: the run's number, then names and values.
std::string run_alone(Index run, Config config) {
  Scores scores;
  if (!config.has("parallel.threads")) config.set("parallel.threads", Index{1});
  try {
    Experiment experiment(Communicator(MPI_COMM_SELF), config, [](Severity, std::string_view) {});
    experiment.start();
    experiment.run();
    scores = experiment.scores();
  } catch (const DivergenceError&) {
    scores = {{"diverged", 1}};
  }
  std::string line = std::to_string(run);
  for (const auto& [name, value] : scores) line += fmt::format(" {} {}", name, value);
  return line + "\n";
}

/// Adds the runs of the complete lines.
void read_journal(const std::string& text, std::map<Index, Scores>& results) {
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line) && !lines.eof();) {
    std::istringstream words(line);
    Index run = 0;
    if (!(words >> run)) continue;
    for (std::string name, value; words >> name >> value;) {
      results[run][name] = std::strtod(value.c_str(), nullptr);  // which reads "nan" too
    }
  }
}

void write_text(const std::string& path, const std::string& text, std::ios::openmode mode) {
  std::ofstream file(path, mode);
  if (!(file << text << std::flush)) throw Error(path + ": cannot be written");
}

/// A text as one cell, which no spreadsheet takes for a formula.
std::string csv_cell(std::string text) {
  char* end = nullptr;
  std::strtod(text.c_str(), &end);
  if (*end != 0 && text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

void write_tables(const SweepGrid& grid, const std::map<Index, Scores>& results,
                  const Config& config, const OutputDirectory& output) {
  std::map<std::string, std::vector<double>> columns;
  for (const auto& [run, scores] : results) {
    for (const auto& [name, value] : scores) {
      columns.try_emplace(name, grid.runs, NAN).first->second.at(run) = value;
    }
  }
  NetcdfFile file(output.staged("sweep.nc"), NetcdfFile::Mode::create);
  file.stamp(config.to_toml());
  std::vector<std::string> keys;
  std::string csv;
  for (const auto& [key, values] : grid.dimensions) {
    keys.push_back(key);
    csv += csv_cell(key) + ",";
    file.define_dimension(key, std::ssize(values));
    const Config::Value list = config.value(std::string(table) + key);
    if (const auto* numbers = std::get_if<std::vector<double>>(&list)) {
      file.write(file.define_variable(key, Storage::f64, {key}), *numbers);
    } else {
      file.set_attribute({}, key, to_toml(list));
    }
  }
  for (const auto& [name, values] : columns) {
    csv += name + ",";
    file.write(file.define_variable(name, Storage::f64, keys), values);
  }
  file.close();
  csv.back() = '\n';
  for (Index run = 0; run < grid.runs; ++run) {
    for (const std::string& value : grid.values(run)) csv += csv_cell(value) + ",";
    for (const auto& [name, values] : columns) csv += fmt::format("{},", values[run]);
    csv.back() = '\n';
  }
  write_text(output.staged("sweep.csv"), csv, std::ios::out);
}

std::map<Index, Scores> sweep_scores(const Context& context, const Config& config) {
  const Communicator& world = context.world;
  const SweepGrid grid(config);
  for (Index run = 0; run < grid.runs; ++run) grid.config(run);  // refuses a bad value at once
  OutputDirectory output(world, read_output_settings(config), {"sweep.nc", "sweep.csv"}, {});
  output.open();

  // A journal that starts with the same configuration holds runs that need not be repeated.
  const std::string path = config.text("output.directory") + "/sweep.journal";
  const std::string header = fmt::format("covey {}\n", version());
  const std::string setup = config.to_toml() + "\n";
  std::string journal;
  world.together([&] {
    if (!world.root()) return;
    std::getline(std::ifstream(path), journal, '\0');
    if (!std::string_view(journal).substr(journal.find('\n') + 1).starts_with(setup)) {
      write_text(path, journal = header + setup, std::ios::out);
    }
    journal.resize(journal.rfind('\n') + 1);
    std::error_code ignored;
    std::filesystem::resize_file(path, journal.size(), ignored);
  });
  world.broadcast(journal);
  std::map<Index, Scores> results;
  read_journal(journal, results);
  std::vector<Index> pending;
  for (Index run = 0; run < grid.runs; ++run) {
    if (!results.contains(run)) pending.push_back(run);
  }

  const Index resumed = grid.runs - std::ssize(pending);
  for (Progress progress(context, "runs", resumed, grid.runs); !pending.empty();) {
    const int batch = int(std::min<Index>(world.size(), std::ssize(pending)));
    std::string own;
    world.together([&] {
      if (world.rank() >= batch) return;
      const Index run = pending[pending.size() - 1 - world.rank()];
      own = run_alone(run, grid.config(run));
    });
    std::string lines;
    for (int rank = 0; rank < batch; ++rank) {
      std::string line = own;
      world.broadcast(line, rank);
      lines += line;
    }
    world.together([&] {
      if (world.root()) write_text(path, lines, std::ios::app);
    });
    read_journal(lines, results);
    pending.resize(pending.size() - batch);
    progress.show(grid.runs - std::ssize(pending));
  }

  world.together([&] {
    if (world.root()) write_tables(grid, results, config, output);
  });
  Index diverged = 0;
  for (auto& [run, scores] : results) diverged += Index(scores["diverged"]);
  output.publish({{"runs.total", grid.runs},
                  {"runs.resumed", resumed},
                  {"runs.diverged", diverged},
                  {"seconds.total", context.clock.seconds()}});
  if (world.root()) {
    context.log(Severity::information,
                fmt::format("{} runs, {} from an earlier sweep, {} diverged; results in {}",
                            grid.runs, resumed, diverged, config.text("output.directory")));
  }
  return results;
}

}  // namespace

void run_sweep(const Context& context, const Config& config) { sweep_scores(context, config); }

std::vector<SweepRun> sweep(const Context& context, const Config& config) {
  const SweepGrid grid(config);
  std::vector<SweepRun> runs;
  for (const auto& [run, scores] : sweep_scores(context, config)) {
    runs.push_back({grid.config(run), scores});
  }
  return runs;
}

}  // namespace covey
