#include "framework/settings/parallel.hpp"

#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"

namespace covey {

std::vector<Key> parallel_keys() {
  return {
      {"parallel.groups",
       Kind::integer,
       "Task groups, each with one copy of the model. By default as many as the ranks and the "
       "members allow.",
       {},
       {1, 1e9}},
      {"parallel.component", Kind::text,
       "The part of a coupled system that this rank runs. Each group gets an equal share of the "
       "ranks of each. `{program}` is the name of the executable or script."},
      {"parallel.threads",
       Kind::integer,
       "Threads of each rank. By default OMP_NUM_THREADS, or else the rank's share of the cores.",
       {},
       {1, 4096}},
      {"parallel.balance", Kind::flag,
       "Whether the columns of a local analysis are shared out among the ranks by their cost.",
       true},
      {"parallel.shared_memory", Kind::flag,
       "Whether those columns pass between the ranks of a node in shared memory, or in messages.",
       true},
      {"parallel.scalapack_members",
       Kind::integer,
       "From this ensemble size, several ranks share the solve of a global analysis by ScaLAPACK.",
       1500,
       {2}},
      {"parallel.scalapack_observations",
       Kind::integer,
       "From this size of a set with correlated errors, they share its factorization.",
       1000,
       {1}},
      {"parallel.failure_timeout", Kind::number,
       "Seconds that a rank whose model has failed waits for the others, which may be blocked "
       "inside the model, before it aborts the job.",
       60.0, positive},
      {"parallel.check_each_member", Kind::flag,
       "Whether a rank whose callback has failed learns after that member if the model's other "
       "ranks "
       "have come out of theirs. Only it waits. If not, it waits for their last member.",
       true},
  };
}

std::vector<Key> storage_keys() {
  return {{"ensemble.storage",
           Kind::text,
           "How a running model's members are kept: as doubles in every cell, or without the "
           "masked cells and as floats where the model has floats.",
           "full",
           {},
           {"full", "compact"}}};
}

bool stores_compactly(const Config& config) { return config.text("ensemble.storage") == "compact"; }

ParallelSettings read_parallel_settings(const Config& config, int members) {
  return {.members = members,
          .groups = int(given(config, "parallel.groups", &Config::integer).value_or(0)),
          .threads = int(given(config, "parallel.threads", &Config::integer).value_or(0)),
          .sharing = {config.flag("parallel.balance"), config.integer("parallel.scalapack_members"),
                      config.integer("parallel.scalapack_observations"),
                      config.flag("parallel.shared_memory")},
          .failure_timeout = config.number("parallel.failure_timeout"),
          .check_each_member = config.flag("parallel.check_each_member"),
          .origin = Origin(config),
          .component = given(config, "parallel.component", &Config::text).value_or("")};
}

TaskGroups make_task_groups(MPI_Comm parent, const Config& config) {
  // The bindings' before_assimilation relies on these being the first calls of MPI.
  Communicator all(parent);
  ParallelSettings settings;
  all.together(
      [&] { settings = read_parallel_settings(config, int(config.integer("ensemble.members"))); });
  return {std::move(all), settings};
}

}  // namespace covey
