#include "drivers/commands/reproduce/reproduce.hpp"

#include <array>

#include "drivers/commands/reproduce/study.hpp"
#include "framework/output/directory.hpp"

namespace covey {
namespace {

struct Paper {
  const char* name;
  const char* citation;
  void (*compute)(Study& study);
};

constexpr std::array papers{Paper{"sakov_oke_2008", "Sakov and Oke (2008)", sakov_oke_2008},
                            Paper{"livings_2008", "Livings et al. (2008)", livings_2008},
                            Paper{"bergemann_2009", "Bergemann et al. (2009)", bergemann_2009},
                            Paper{"nerger_2012", "Nerger et al. (2012)", nerger_2012},
                            Paper{"benchmarks", "Other published scores", benchmarks}};

}  // namespace

std::vector<std::string> paper_names() {
  std::vector<std::string> names(papers.size());
  std::ranges::transform(papers, names.begin(), &Paper::name);
  return names;
}

void reproduce(const Context& context, const std::string& name, Length length,
               const std::string& directory) {
  const Communicator& world = context.world;
  const auto say = [&](const std::string& text) {
    if (world.root()) context.log(Severity::information, text);
  };
  OutputDirectory output(world, {.directory = directory}, {"figures.json"}, {});
  output.open();
  if (length == Length::brief) {
    say("These runs are fewer and shorter than the papers', on coarser grids. --headline computes "
        "the printed numbers at the papers' lengths, and --full the figures too.");
  }
  const std::string length_name = std::array{"short", "headline", "full"}[int(length)];
  Findings findings;
  for (const Paper& paper : papers) {
    if (!name.empty() && name != paper.name) continue;
    findings.begin_paper(paper.citation);
    Study study(context, length, directory + "/" + paper.name + "/" + length_name, findings);
    paper.compute(study);
    say(findings.tables_of_paper());
  }
  world.together([&] {
    if (world.root()) write_summary(output.staged(""), findings.figures(), "figures.json");
  });
  Summary summary = findings.comparisons();
  summary.emplace_back("length", length_name);
  summary.emplace_back("seconds.total", context.clock.seconds());
  output.publish(summary);
  say("\nresults in " + directory + "; `covey report " + directory + "` draws the figures");
}

}  // namespace covey
