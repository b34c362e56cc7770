// Six cells of sea under the twelve of air.f90, with one observation of their temperature.
#include <array>
#include <covey/assimilation.hpp>
#include <cstdio>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  covey::Assimilation assimilation(MPI_COMM_WORLD, covey::Config::read("covey.toml"));
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(assimilation.component_communicator(), &rank);
  MPI_Comm_size(assimilation.component_communicator(), &ranks);
  const int first = 6 * rank / ranks;
  const int size = 6 * (rank + 1) / ranks - first;
  std::vector<double> sea(size, 12 + 2.0 * assimilation.group());
  std::vector<double> x(size);
  for (int i = 0; i < size; ++i) x[i] = 2 * (first + i) + 1;

  assimilation.add_field({"sea", sea.data(), {.size = size, .first = first, .coordinates = x}});
  assimilation.set_observations([](covey::Index /*step*/) {
    return std::vector<covey::ObservationSet>{{.name = "buoy",
                                               .observe = covey::Interpolation{"sea"},
                                               .values = {15},
                                               .errors = {0.5},
                                               .x = {2},
                                               .replicated = true}};
  });

  for (int step = 1; step <= 4; ++step) {
    std::array<double, 18> surface{};
    for (int i = 0; i < size; ++i) surface[12 + first + i] = sea[i];
    MPI_Allreduce(MPI_IN_PLACE, surface.data(), 18, MPI_DOUBLE, MPI_SUM,
                  assimilation.model_communicator());
    for (int i = 0; i < size; ++i) sea[i] += (surface[2 * (first + i)] - sea[i]) / 16;
    assimilation.assimilate(step);
  }

  if (rank == 0) std::printf("sea of member %d: %.17g\n", assimilation.group(), sea[0]);
  assimilation.close();
  MPI_Finalize();
}
