#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>
#include <filesystem>

#include "drivers/commands/analyse/analyse.hpp"
#include "drivers/commands/bench/bench.hpp"
#include "drivers/commands/init/draft.hpp"
#include "drivers/commands/list/list.hpp"
#include "drivers/commands/report/report.hpp"
#include "drivers/commands/reproduce/reproduce.hpp"
#include "drivers/commands/run/run.hpp"
#include "drivers/common/command.hpp"
#include "drivers/common/mpi_session.hpp"
#include "drivers/twin/keys.hpp"
#include "drivers/twin/sweep.hpp"
#include "framework/base/suggest.hpp"
#include "framework/kernels/products.hpp"
#include "framework/parallel/mpi_checks.hpp"
#include "framework/settings/keys.hpp"

namespace covey {
namespace {

using Command = std::function<void(const Context&, const Config&)>;

/// Accepts the names, and suggests one for any other word.
CLI::Validator one_of(const std::vector<std::string>& names) {
  const auto check = [names](const std::string& word) {
    return std::ranges::count(names, word) > 0 ? "" : word + ": " + expected_one_of(word, names);
  };
  return {check, "{" + CLI::detail::join(names) + "}"};
}

/// Names the first word that is no command, or no option of its command; or else says nothing.
std::string unknown_word(const CLI::App& app) {
  std::vector<std::string> names;
  const std::vector<std::string> words = app.remaining(true);
  if (words.empty()) return "";
  const std::string word = words[0].substr(0, words[0].find('='));
  const bool has_command = !app.get_subcommands().empty();
  if (word.starts_with('-')) {
    for (const CLI::Option* option :
         (has_command ? *app.get_subcommands()[0] : app).get_options()) {
      if (option->nonpositional()) names.push_back(option->get_name());
    }
    return fmt::format("unknown option {}: {}", word, expected_one_of(word, names));
  }
  if (has_command) return "";
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  return fmt::format("unknown command {}: {}", word, expected_one_of(word, names));
}

/// The keys of all commands. Each command accepts them all, and warns of those that are not its
/// own.
const Schema& program_schema() {
  static const Schema schema({bench_schema().keys(), sweep_schema().keys(), analyse_schema().keys(),
                              coupling_schema().keys()});
  return schema;
}

/// Adds `covey NAME CONFIG.toml [--set table.key=value]...`.
CLI::App* add_command(CLI::App& app, const Context& context, const std::string& name,
                      const std::string& purpose, const Schema& own, const Command& command) {
  const auto path = std::make_shared<std::string>();
  const auto assignments = std::make_shared<std::vector<std::string>>();
  CLI::App* parser = app.add_subcommand(name, purpose);
  parser->add_option("CONFIG", *path, "A TOML file")->required();
  parser->add_option("--set", *assignments, "Override a key; may be repeated")
      ->type_name("table.key=value")
      ->allow_extra_args(false);
  parser->callback([&context, name, own, command, path, assignments] {
    Config config = program_schema().empty();
    context.world.together([&] {
      if (path->find('=') != std::string::npos && !std::filesystem::exists(*path))
        throw InputError(fmt::format("{0}: no such file; a key is given as --set {0}", *path));
      if (!path->empty()) config = program_schema().read(*path);
      for (const std::string& assignment : *assignments) config.assign(assignment);
    });
    own.warn_of_others(config, "`covey " + name + "`", context.root_log());
    command(context, config);
  });
  return parser;
}

/// Adds a command that prints a text, once.
CLI::App* add_printer(CLI::App& app, const Context& context, const std::string& name,
                      const std::string& purpose, const std::function<std::string()>& text) {
  return app.add_subcommand(name, purpose)->callback([&context, text] {
    context.world.together([&] {
      if (context.world.root()) fmt::print("{}", text());
    });
  });
}

void add_commands(CLI::App& app, const Context& context) {
  add_command(app, context, "run", "Run a twin experiment with a bundled model", twin_schema(),
              run_twin);
  add_command(app, context, "sweep", "Run twin experiments over a grid of keys", sweep_schema(),
              run_sweep);

  const auto paper = std::make_shared<std::string>();
  const auto folder = std::make_shared<std::string>("out");
  CLI::App* papers = app.add_subcommand("reproduce", "Compute published results, and compare");
  papers->add_option("PAPER", *paper, "By default all")->check(one_of(paper_names()));
  papers->add_option("--output", *folder, "The directory of the results; by default out");
  CLI::Option* full =
      papers->add_flag("--full")->description("Use the papers' own lengths and numbers of runs");
  const CLI::Option* headline = papers->add_flag("--headline")
                                    ->description("The same for the printed numbers alone")
                                    ->excludes(full);
  papers->callback([=, &context] {
    const Length length = *full ? Length::full : *headline ? Length::headline : Length::brief;
    reproduce(context, *paper, length, *folder);
  });

  const auto dry_run = std::make_shared<bool>(false);
  add_command(app, context, "analyse", "Analyse an ensemble of NetCDF files", analyse_schema(),
              [dry_run](const Context& within, const Config& config) {
                analyse_files(within, config, *dry_run);
              })
      ->alias("analyze")
      ->add_flag("--dry-run", *dry_run, "Check the inputs, and print what they hold and need");

  const auto files = std::make_shared<std::vector<std::string>>();
  const auto observed = std::make_shared<std::vector<std::string>>();
  CLI::App* const init = add_printer(
      app, context, "init", "Print a configuration for a bundled model or for member files",
      [files, observed] { return draft(*files, *observed); });
  init->add_option("MODEL_OR_FILES", *files,
                   "A name from `covey list models`, or the members' NetCDF files")
      ->required();
  init->add_option("--observations", *observed,
                   "Files or patterns of observations, to draft their tables");

  const auto results = std::make_shared<std::string>();
  add_printer(app, context, "report", "Draw the results in a directory as report.html",
              [results] { return "wrote " + write_report(*results) + "\n"; })
      ->add_option("DIRECTORY", *results, "An output directory, or one that holds several")
      ->required();

  add_command(app, context, "bench", "Time each phase of a cycle on a synthetic 3-D problem",
              bench_schema(), run_bench)
      ->get_option("CONFIG")
      ->required(false);
  add_printer(app, context, "efficiency", "Compare runs of `covey bench` with the first",
              [files] { return efficiency_table(*files) + "\n"; })
      ->add_option("DIRECTORIES", *files, "Their output directories")
      ->required();

  const auto topic = std::make_shared<std::string>();
  add_printer(app, context, "list", "List the filters, models and configuration keys",
              [topic] { return listing(program_schema(), *topic); })
      ->add_option("TOPIC", *topic, "Only these")
      ->check(one_of({"filters", "models", "keys"}));
}

int dispatch(int argc, char** argv, const Stopwatch& clock) {
  const Communicator world(MPI_COMM_WORLD);
  const Context context{world, terminal_logger(), clock};
  const auto fail = [&](std::string_view message, int status) {
    if (world.root()) context.log(Severity::error, message);
    world.barrier();  // mpirun kills the other ranks as soon as one exits
    return status;
  };
  if (const std::string copies = foreign_launcher(); !copies.empty()) return fail(copies, 2);
  CLI::App app("Ensemble data assimilation, on one core or under mpirun.", "covey");
  app.footer("Exit status: 0 done, 2 bad configuration or input, 1 any other failure.");
  app.set_version_flag("--version",
                       fmt::format("covey {} ({} kernels)", version(), vector_instructions()));
  app.require_subcommand(0, 1);
  add_commands(app, context);
  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) return fail("expected a command; see `covey --help`", 2);
  } catch (const CLI::Success& request) {
    return world.root() ? app.exit(request) : 0;
  } catch (const CLI::ParseError& error) {
    if (const std::string unknown = unknown_word(app); !unknown.empty()) return fail(unknown, 2);
    const std::string message = error.what();
    return fail(message.ends_with('?') ? message : message + "; see `covey --help`", 2);
  } catch (const InputError& error) {
    return fail(error.what(), 2);
  } catch (const Error& error) {
    return fail(error.what(), 1);
  }
  return 0;
}

}  // namespace
}  // namespace covey

int main(int argc, char** argv) {
  const covey::Stopwatch clock;
  int status = 1;
  {
    const covey::MpiSession mpi(argc, argv);
    try {
      status = covey::dispatch(argc, argv, clock);
    } catch (const std::exception& error) {  // of this rank alone, so the others cannot be told
      std::fprintf(stderr, "covey: error: %s\n", error.what());
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
  }
  if (status != 1) return status;
  std::fflush(nullptr);
  std::_Exit(status);  // HDF5's exit handler crashes on a file that could not be written
}
