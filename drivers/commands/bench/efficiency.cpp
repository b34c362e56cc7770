#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <nlohmann/json.hpp>

#include "drivers/commands/bench/bench.hpp"
#include "framework/output/summary.hpp"

namespace covey {
namespace {

using Json = nlohmann::json;

/// The keys of `add_problem`, or null for a summary of release 0.2.0, which has none.
Json problem_of(const std::string& directory) {
  std::ifstream file(directory + "/summary.json");
  const Json summary = Json::parse(file);
  return summary.contains("problem") ? summary["problem"].flatten() : Json();
}

void require_same_problem(const std::string& first, const std::string& other) {
  const std::array problems{problem_of(first), problem_of(other)};
  if (problems[0].is_null() || problems[1].is_null()) return;
  for (const Json& problem : problems) {
    for (const auto& [pointer, value] : problem.items()) {
      const auto in = [&, at = pointer](const Json& one) {
        return one.value(at, std::string("its default"));
      };
      if (in(problems[0]) == in(problems[1])) continue;
      std::string key = pointer.substr(1);
      std::ranges::replace(key, '/', '.');
      throw InputError(fmt::format("{} is {} in {} and {} in {}; expected runs of one problem", key,
                                   in(problems[0]), first, in(problems[1]), other));
    }
  }
}

}  // namespace

void add_problem(const Config& config, Summary& summary) {
  for (const std::string& key : config.keys()) {
    if (key.starts_with("parallel.") || key.starts_with("output.") || key == "seed" ||
        key == "bench.cycles" || Schema::of(config).find(key)->fallback == config.value(key))
      continue;
    summary.emplace_back("problem." + key, to_toml(config.value(key)));
  }
}

std::string efficiency_table(const std::vector<std::string>& directories) {
  std::string table = "  ranks  threads          values  cycle (s)  efficiency  peak (MB)";
  double first_rate = 0;
  for (const std::string& directory : directories) {
    const auto number = [&](const char* key) { return read_summary_number(directory, key); };
    // Values analysed in a second of one core: that covers weak and strong scaling alike.
    const double rate =
        number("values") / (number("seconds.cycle") * number("ranks") * number("threads"));
    require_same_problem(directories[0], directory);
    if (first_rate == 0) first_rate = rate;
    table += fmt::format("\n{:7.0f} {:8.0f} {:15.0f} {:10.4f} {:9.0f} % {:10.1f}", number("ranks"),
                         number("threads"), number("values"), number("seconds.cycle"),
                         100 * rate / first_rate, number("peak_bytes.maximum") / 1e6);
  }
  return table;
}

}  // namespace covey
