/* Tiles, slices, point_z and swapped time levels in C, on 2 members of 2 ranks. The second rank of
 * each has no fields. A check that fails prints its line, and ends the program.
 *
 * A value that is 0 and 2 in the members is observed as 5 ± 1, so the Kalman filter makes it
 * 11/3 ∓ 1/√3. Any value that was a times as large stays so. */
#include <covey.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define REQUIRE(holds)                                                  \
  if (!(holds)) {                                                       \
    fprintf(stderr, "line %d: %s\n", __LINE__, covey_message(context)); \
    MPI_Abort(MPI_COMM_WORLD, 1);                                       \
  }

static void count_lines(int severity, const char* message, void* lines) {
  *(int*)lines += severity == COVEY_INFORMATION &&
                  strstr(message, "field t_2 [K]: 4 × 1 × 2, height [m] by point_z") != NULL;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  covey_context* context = NULL;
  int lines = 0, rank = 0, world_rank = 0;
  REQUIRE(covey_create(MPI_COMM_WORLD, NULL, "ensemble.members = 2", &context) == 0);
  REQUIRE(covey_set_log(context, count_lines, &lines) == 0);
  MPI_Comm_rank(covey_component_communicator(context), &rank);
  MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
  const double before = 2 * covey_group(context);
  const double after = 11 / 3.0 + (2 * covey_group(context) - 1) / sqrt(3);

  double t[3][2][8]; /* by time level and tile: 2 slices of 2 levels of 2 points */
  float z[2][4] = {{0, 0, 4, 4}, {0, 0, 8, 8}};
  for (int n = 0; n < 48; ++n) t[n / 16][n / 8 % 2][n % 8] = (n + 1) * before;
  for (int tile = 0; rank == 0 && tile < 2; ++tile) {
    const float x[] = {2.0f * tile, 2.0f * tile + 1};
    const covey_field field = {
        .name = "t",
        .values = t[0][tile],
        .dimensions = 3,
        .axes = {{.size = 2, .first = 2 * tile, .float_coordinates = x}, {.size = 1}, {.size = 2}},
        .point_z = {.values = z[tile], .single_precision = 1},
        .previous = {.values = t[2][tile]},
        .units = "K",
        .z_kind = "height",
        .z_units = "m",
        .slices = 2};
    REQUIRE(covey_add_field(context, &field) == 0);
  }
  REQUIRE(covey_assimilate(context, 1, NULL) == 0);

  for (int tile = 0; rank == 0 && tile < 2; ++tile) {
    const covey_array now = {t[1][tile]}, old = {t[0][tile]};
    REQUIRE(covey_move_field(context, "t", &now, NULL, NULL, tile) == COVEY_BAD_INPUT);
    REQUIRE(covey_move_field(context, "t", &now, &old, NULL, tile) == 0);
  }
  /* Between the tiles at z = 2, the second slice has the mean of 22 + 2 * 2/4 and 29 + 2 * 2/8. */
  const double a = 26.25, value = 5 * a, x = 1.5, height = 2;
  const covey_observations set = {
      .field = "t_2", .count = 1, .values = &value, .error = a, .x = &x, .z = &height};
  if (rank == 1) REQUIRE(covey_add_observations(context, &set) == 0);
  REQUIRE(covey_assimilate(context, 2, NULL) == 0);

  for (int n = 0; rank == 0 && n < 16; ++n) {
    REQUIRE(fabs(t[1][n / 8][n % 8] - (n + 17) * after) < 1e-11);
    REQUIRE(fabs(t[1][n / 8][n % 8] - t[0][n / 8][n % 8] - 16 * before) < 1e-11);
    REQUIRE(t[2][n / 8][n % 8] == (n + 33) * before);
  }
  REQUIRE(lines == (world_rank == 0));
  REQUIRE(covey_close(context) == 0 && covey_close(context) == 0);
  REQUIRE(covey_assimilate(context, 3, NULL) == COVEY_BAD_INPUT);
  REQUIRE(covey_model_communicator(context) == MPI_COMM_NULL && covey_members(context) == 2);
  covey_destroy(context);
  MPI_Finalize();
  return 0;
}
