/* The problem of tests/program/test_coupling.py in C, on all ranks of the world but the first.
 * Prints "case member index value" for the state, and "case status message" for a failure. */
#include <covey.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { nx = 5, ny = 3 };

typedef struct {
  const char* name;
  covey_context* context;
  int rank, first, size, in_arrays;
  double heat[ny + 2][nx + 2]; /* x fastest, with a halo */
  float salt[nx][ny];          /* y fastest */
  double rate, option;
} plate;

static int is(const plate* p, const char* word) { return strstr(p->name, word) != NULL; }
static int wet(int i, int j) { return i != 3 || j != 1; }
static void require(int holds) {
  if (!holds) MPI_Abort(MPI_COMM_WORLD, 1);
}

static int initialize(int member, void* user) {
  plate* p = user;
  for (int i = 0; i < p->size; ++i) {
    for (int j = 0; j < ny; ++j) {
      const int at = p->first + i + nx * j;
      p->heat[j + 1][i + 1] = wet(p->first + i, j) ? (member + 1) * (at + 2) % 7 : NAN;
      p->salt[i][j] = (member + 2) * (at + 1) % 5;
    }
  }
  p->rate = member * member;
  p->in_arrays = member;
  return 0;
}

static int advance(int member, int64_t from, int64_t to, void* user) {
  plate* p = user;
  require(p->in_arrays == member && to == from + 1);
  for (int i = 0; i < p->size; ++i) {
    for (int j = 0; j < ny; ++j) p->heat[j + 1][i + 1] += 0.25 * p->salt[i][j];
  }
  if (is(p, "nan") && member == 2 && p->first == 0) p->salt[0][0] = NAN;
  return is(p, "advance") && member == 1 && p->first > 0 ? 7 : 0;
}

static int put_state(int member, void* user) {
  ((plate*)user)->in_arrays = member;
  return 0;
}

static int get_state(int member, void* user) {
  plate* p = user;
  require(p->in_arrays == member);
  p->in_arrays = -1;
  return 0;
}

static int before(int64_t step, int member, void* user) {
  plate* p = user;
  if (p->first == 0) p->heat[1][1] += step * member;
  return 0;
}

static int after(int64_t step, int member, void* user) {
  plate* p = user;
  if (p->first == 0) p->heat[2][1] *= step + member;
  return 0;
}

static int square(int member, int64_t count, double* observed, void* user) {
  const plate* p = user;
  require(p->in_arrays == member);
  for (int j = 0; j < count; ++j) observed[j] = p->heat[j + 1][1] * p->heat[j + 1][1];
  return 0;
}

static double correlation(int64_t id, int64_t other_id, void* user) {
  return id == other_id ? 1 : *(double*)user * (id + other_id + 1);
}

static int source(covey_context* context, int64_t step, void* user) {
  static double strength = 0.125;
  plate* p = user;
  const int correlated = !is(p, "serial");
  const covey_observations gauges = {
      .field = "heat",
      .count = 2,
      .values = is(p, "source") && p->rank == 3 ? NULL : (double[]){2.0 + step, 3},
      .errors = (double[]){0.5, 1},
      .x = (double[]){1.5, 4},
      .y = (double[]){0, 2},
      .correlations = correlated ? (double[]){1, 0.5, 0.5, 1} : NULL,
      .replicated = 1};
  const covey_observations squares = {.name = "squares",
                                      .count = p->first == 0 ? 2 : 0,
                                      .values = (double[]){9, 16},
                                      .error = 4,
                                      .observe = square,
                                      .user = p};
  const covey_observations salt = {.field = "salt",
                                   .count = 2,
                                   .values = (double[]){1, is(p, "hybrid") ? 2 : 1000},
                                   .error = 2,
                                   .indices = (int64_t[]){7, 8},
                                   .replicated = 1};
  if (is(p, "hybrid")) return covey_add_observations(context, &salt);
  if (covey_add_observations(context, &gauges) || covey_add_observations(context, &squares) ||
      (correlated && covey_observations_correlate(context, correlation, &strength)) ||
      covey_add_observations(context, &salt) || covey_observations_limit(context, 10) ||
      (correlated && covey_observations_update(context, "salt"))) {
    return 1;
  }
  return covey_add_observations(context, &salt) || covey_observations_score_only(context);
}

/* Not a useful filter, but one whose result depends on the order of every matrix. */
static int lopsided(const covey_problem* problem, double* mean, double* transform, void* user) {
  const plate* p = user;
  const int m = problem->members;
  for (int i = 0; i < m; ++i) {
    mean[i] = problem->innovation[i] / (problem->observations + problem->gram[0]);
    for (int k = 0; k <= i; ++k) {
      transform[i * m + k] = p->option * (i == k) + problem->state_gram[i * m + k] / 1024;
      if (!is(p, "random")) continue;
      transform[i * m + k] += problem->perturbations[i * m + k] / 64 +
                              covey_uniform(problem->random, i, k) / 8 +
                              covey_normal(problem->random, k, i) / 8;
    }
  }
  if (is(p, "weights")) mean[0] = NAN;
  return 0;
}

static double half_gain(double variance, void* user) { return 1 / (2 + variance); }

static int show(int member, void* user) {
  const plate* p = user;
  require(p->heat[0][1] == -1 && p->heat[1][0] == -1 && p->heat[1][p->size + 1] == -1);
  const char* line = "%s %d %d %.17g\n";
  for (int i = 0; i < p->size; ++i) {
    for (int j = 0; j < ny; ++j) {
      const int at = p->first + i + nx * j;
      printf(line, p->name, member, at, p->heat[j + 1][i + 1]);
      printf(line, p->name, member, nx * ny + at, p->salt[i][j]);
    }
  }
  if (p->first == 0) printf(line, p->name, member, 2 * nx * ny, p->rate);
  return 0;
}

static int show_smoothed(int64_t step, int member, void* user) {
  require(step == 1);
  return show(member, user);
}

/* The static states are the initial ones, in reverse. */
static int fill(int number, void* user) {
  const int status = initialize(2 - number, user);
  ((plate*)user)->in_arrays = number;
  return status;
}

static int describe(plate* p) {
  int rank, ranks;
  MPI_Comm_rank(covey_model_communicator(p->context), &rank);
  MPI_Comm_size(covey_model_communicator(p->context), &ranks);
  p->first = nx * rank / ranks;
  p->size = nx * (rank + 1) / ranks - p->first;
  double x[nx], y[ny] = {0, 1, 2};
  unsigned char mask[nx * ny];
  for (int i = 0; i < p->size; ++i) {
    x[i] = p->first + i;
    for (int j = 0; j < ny; ++j) mask[i + p->size * j] = wet(p->first + i, j);
  }
  for (int i = 0; i < nx + 2; ++i) {
    for (int j = 0; j < ny + 2; ++j) p->heat[j][i] = -1;
  }
  const covey_field heat = {.name = "heat",
                            .values = &p->heat[1][1],
                            .dimensions = 2,
                            .axes = {{p->size, p->first, 1, x}, {ny, 0, nx + 2, y}},
                            .mask = mask};
  const covey_field salt = {.name = "salt",
                            .values = p->salt,
                            .single_precision = 1,
                            .dimensions = 2,
                            .axes = {{p->size, p->first, ny, x}, {ny, 0, 1, y}}};
  const covey_field rate = {.name = "rate",
                            .values = &p->rate,
                            .dimensions = 1,
                            .axes = {{p->first == 0}},
                            .parameter = 1};
  const covey_filter own = {
      .solve = lopsided, .user = p, .needs_perturbations = is(p, "random"), .needs_state_gram = 1};
  const covey_filter serial = {.gain_share = half_gain};
  return covey_add_field(p->context, &heat) || covey_add_field(p->context, &salt) ||
         covey_add_field(p->context, &rate) || covey_add_filter(p->context, "lopsided", &own) ||
         covey_add_filter(p->context, "half", &serial) ||
         covey_get_number(p->context, "filter.options.keep", &p->option) ||
         covey_set_static_ensemble(p->context, fill, p) ||
         covey_before_analysis(p->context, before, p) || covey_after_analysis(p->context, after, p);
}

static int keep_time_loop(plate* p) {
  const int member = covey_group(p->context);
  int status = initialize(member, p);
  int64_t reached = 0;
  if (is(p, "restart")) status = covey_restart(p->context, "signalled.nc", &reached);
  for (int64_t step = reached + 1; step <= 2 && status == 0; ++step) {
    int analysed = 0;
    require(advance(member, step - 1, step, p) == 0 && source(p->context, step, p) == 0);
    status = covey_assimilate(p->context, step, &analysed);
    require(analysed == (status == 0));
  }
  return status != 0 ? status : show(member, p);
}

static int be_driven(plate* p) {
  const covey_model model = {initialize, advance, p};
  require(!covey_set_source(p->context, source, p) &&
          !covey_on_put_state(p->context, put_state, p) &&
          !covey_on_get_state(p->context, get_state, p));
  if (is(p, "signal") && p->rank == 1) raise(SIGUSR1);
  int status = is(p, "restart") ? covey_restart(p->context, "saved.nc", NULL)
                                : covey_run(p->context, &model, 1);
  if (status == 0 && is(p, "save")) status = covey_checkpoint(p->context, "saved.nc");
  if (status == 0) status = covey_run(p->context, &model, 2);
  if (status != 0) return status;
  require(covey_stopped(p->context) == is(p, "signal"));
  if (is(p, "smooth")) {
    int found = 1;
    require(!covey_for_each_smoothed(p->context, 2, show_smoothed, p, &found) && !found);
    require(!covey_for_each_smoothed(p->context, 1, show_smoothed, p, &found) && found);
    return 0;
  }
  if (is(p, "spectrum")) {
    double values[4];
    int singular, rates;
    require(!covey_singular_values(p->context, values, &singular) && singular == 2 &&
            !covey_growth_rates(p->context, values + 2, &rates));
    for (int i = 0; p->rank == 0 && i < 2 + rates; ++i) printf("%s 0 %.17g\n", p->name, values[i]);
    return 0;
  }
  if (is(p, "statistic")) {
    double mean;
    status = covey_get_statistic(p->context, "squares.innovation.mean", &mean);
    printf("%s %d %.17g\n", p->name, status, mean);
    return covey_get_statistic(p->context, "squares", &mean) != COVEY_BAD_INPUT;
  }
  return covey_for_each_member(p->context, show, p);
}

/* The arguments are pairs of a case's name and its options. */
int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  setvbuf(stdout, NULL, _IOLBF, 0);
  int rank;
  MPI_Comm parent;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank > 0, -rank, &parent);
  if (rank == 0) printf("version 0 %s\n", covey_version());
  for (int a = 1; rank > 0 && a < argc; a += 2) {
    plate p = {.name = argv[a]};
    MPI_Comm_rank(parent, &p.rank);
    int status = covey_create(parent, NULL, argv[a + 1], &p.context);
    if (status == 0) status = describe(&p);
    if (status == 0) status = is(&p, "loop") ? keep_time_loop(&p) : be_driven(&p);
    if (status != 0) printf("%s %d %s\n", p.name, status, covey_message(p.context));
    covey_destroy(p.context);
  }
  MPI_Finalize();
  return 0;
}
