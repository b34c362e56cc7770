// `covey bench` alone, for SimGrid. Each argument is table.key=value.
#include "drivers/commands/bench/bench.hpp"

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  const covey::Logger log = covey::terminal_logger();
  try {
    const covey::Communicator world(MPI_COMM_WORLD);
    const covey::Schema schema = covey::bench_schema();
    covey::Config config = schema.empty();
    for (const char* assignment : std::span(argv, argc).subspan(1)) config.assign(assignment);
    covey::run_bench({world, log}, config);
  } catch (const std::exception& error) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) log(covey::Severity::error, error.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
