/* The ring of the C++ example, as a model that keeps its time loop. Run it on 4, 8 or 12 ranks. */
#include <covey.h>
#include <stdio.h>

static int assimilate(covey_context* context) {
  int rank, ranks;
  MPI_Comm_rank(covey_model_communicator(context), &rank);
  MPI_Comm_size(covey_model_communicator(context), &ranks);
  const int member = covey_group(context);
  const int first = 12 * rank / ranks;
  const int size = 12 * (rank + 1) / ranks - first;
  double values[12], positions[12];
  for (int i = 0; i < size; ++i) {
    positions[i] = first + i;
    values[i] = (member + 1) * (first + i + 2) % 7;
  }

  const covey_field heat = {.name = "heat",
                            .values = values,
                            .dimensions = 1,
                            .axes = {{.size = size, .first = first, .coordinates = positions}}};
  const covey_observations observations = {.field = "heat",
                                           .count = 2,
                                           .values = (double[]){2.0, 3.0},
                                           .error = 0.5,
                                           .x = (double[]){1.5, 11.5},
                                           .replicated = 1};
  if (covey_set_geometry(context, 0, 12, 0) || covey_add_field(context, &heat)) return 1;
  for (int step = 1; step <= 4; ++step) {
    for (int i = 0; i < size; ++i) values[i] = 0.75 * values[i] + 0.25;
    if (step % 2 == 0 && covey_add_observations(context, &observations)) return 1;
    if (covey_assimilate(context, step, NULL)) return 1;
  }
  if (rank == 0) printf("member %d: %.17g\n", member, values[0]);
  return 0;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  covey_context* context = NULL;
  const char* options = "ensemble.members = 4 \n localization.radius = 4";
  const int failed = covey_create(MPI_COMM_WORLD, NULL, options, &context) || assimilate(context);
  if (failed) fprintf(stderr, "%s\n", covey_message(context));
  covey_destroy(context);
  MPI_Finalize();
  return failed;
}
