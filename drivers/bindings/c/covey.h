/* Covey's C interface. covey/assimilation.hpp, covey/field.hpp and covey/observations.hpp explain
 * the concepts. Indices and members count from 0. Zero-fill a struct, then set what applies.
 * Covey copies all arrays but a field's values. */
#ifndef COVEY_H
#define COVEY_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct covey_context covey_context;

/* Returned by every call that can fail; covey_message then tells why. */
enum { COVEY_SUCCESS = 0, COVEY_FAILURE = 1, COVEY_BAD_INPUT = 2, COVEY_DIVERGED = 3 };

/* The part of an axis that this rank owns. */
typedef struct covey_axis {
  int64_t size;
  int64_t first;
  int64_t stride; /* in elements; 0: no gaps */
  const double* coordinates;
  const int64_t* indices;
} covey_axis;

typedef struct covey_field {
  const char* name;
  void* values;         /* the first owned value */
  int single_precision; /* float, not double */
  int dimensions;       /* 1: x; 2: x and y; 3: x, y and z */
  covey_axis axes[3];
  const double* point_x;
  const double* point_y;
  const unsigned char* mask; /* one for each owned value, x fastest */
  int parameter;
} covey_field;

/* A callback returns 0, or any other number to fail on all ranks. */
typedef int (*covey_operator)(int member, int64_t count, double* observed, void* user);
typedef int (*covey_source)(covey_context* context, int64_t step, void* user);
typedef int (*covey_hook)(int64_t step, int member, void* user);
typedef int (*covey_visit)(int member, void* user);

/* Of the errors of the observations with two ids. Called on any rank and thread, for any pair. */
typedef double (*covey_correlation)(int64_t id, int64_t other_id, void* user);

/* The operator is `observe` if set; else selection if `indices` is set or `selects` is not 0; else
 * interpolation of `field` to x, y and z. */
typedef struct covey_observations {
  const char* name;
  const char* field;
  int64_t count;
  const double* values;
  const double* errors; /* or null, and one `error` for all */
  double error;
  const double* x;
  const double* y;
  const double* z;
  const int64_t* ids;
  const int64_t* indices;
  int selects;
  covey_operator observe;
  void* user;
  const double* correlations; /* count by count, for a replicated set without ids */
  int replicated;
  double radius;
} covey_observations;

typedef struct covey_model {
  int (*initialize)(int member, void* user);
  int (*advance)(int member, int64_t from, int64_t to, void* user);
  void* user;
} covey_model;

/* Random numbers that are new in each cycle, and the same on all ranks and for all columns. */
typedef struct covey_random covey_random;
double covey_uniform(const covey_random* random, int64_t member, int64_t index);
double covey_normal(const covey_random* random, int64_t member, int64_t index);

/* The EnsembleProblem of covey/filter.hpp. Matrices are members by members, row after row. */
typedef struct covey_problem {
  int members;
  int64_t observations;
  const double* gram;
  const double* innovation;
  const double* perturbations; /* null unless the filter needs them */
  const double* state_gram;    /* likewise */
  const covey_random* random;
} covey_problem;

/* Give `solve`, or for a serial filter `gain_share`. Threads may call either at the same time.
 * With the forecast's anomalies X, member k becomes the forecast's mean plus the sum over i of
 * X[i] * (mean[i] + transform[i * members + k]). Both arrays arrive as zeros. */
typedef struct covey_filter {
  int (*solve)(const covey_problem* problem, double* mean, double* transform, void* user);
  double (*gain_share)(double variance, void* user);
  void* user;
  int needs_perturbations;
  int needs_state_gram;
  int global_only; /* refuses localization */
  int not_kalman;  /* its mean follows no Kalman gain, so it refuses a hybrid covariance */
} covey_filter;

/* The library's release, as "major.minor.patch". */
const char* covey_version(void);

/* Collective. `file` names a TOML file and `options` holds more lines of TOML; either may be null.
 * Sets `context` also on failure, for the message; destroy it in any case. */
int covey_create(MPI_Comm parent, const char* file, const char* options, covey_context** context);
void covey_destroy(covey_context* context);
const char* covey_message(const covey_context* context);

MPI_Comm covey_model_communicator(const covey_context* context);
int covey_group(const covey_context* context);
int covey_members(const covey_context* context);

/* The value of a numeric key, such as one of `filter.options`. */
int covey_get_number(covey_context* context, const char* key, double* value);
/* Before the first step: makes a filter of your own a choice of `filter.method`. */
int covey_add_filter(covey_context* context, const char* name, const covey_filter* filter);

int covey_set_geometry(covey_context* context, int spherical, double period_x, double period_y);
int covey_add_field(covey_context* context, const covey_field* field);

/* Adds a set to the next scheduled step. Call it before covey_assimilate, or from a source. */
int covey_add_observations(covey_context* context, const covey_observations* observations);
/* More options of the set that was added last. Without a call of covey_observations_update, which
 * names one field, the set changes all fields. */
int covey_observations_correlate(covey_context* context, covey_correlation correlation, void* user);
int covey_observations_limit(covey_context* context, double innovation_limit);
int covey_observations_update(covey_context* context, const char* field);
int covey_observations_score_only(covey_context* context);

int covey_set_source(covey_context* context, covey_source source, void* user);
int covey_before_analysis(covey_context* context, covey_hook hook, void* user);
int covey_after_analysis(covey_context* context, covey_hook hook, void* user);
/* For `enoi` and hybrids: `fill` puts the static state with a number into the arrays. */
int covey_set_static_ensemble(covey_context* context, covey_visit fill, void* user);

/* Collective. For a model with its own time loop. `analysed` may be null. */
int covey_assimilate(covey_context* context, int64_t step, int* analysed);
/* Collective. Drives the model whose fields were added, up to a step. */
int covey_run(covey_context* context, const covey_model* model, int64_t last_step);
/* For covey_run: called once a member is in the arrays, and before it is taken from them. */
int covey_on_put_state(covey_context* context, covey_visit put_state, void* user);
int covey_on_get_state(covey_context* context, covey_visit get_state, void* user);
/* Collective. After covey_run: calls `visit` while the arrays hold each member of this group. */
int covey_for_each_member(covey_context* context, covey_visit visit, void* user);

/* Collective. Calls `visit` while the arrays hold each member's smoothed state of `lag` analyses
 * ago. `found`, which may be null, becomes 0 if there have not been that many. */
int covey_for_each_smoothed(covey_context* context, int lag, covey_hook visit, void* user,
                            int* found);
/* A mean over the analyses so far, by "set.statistic", such as "sst.consistency". */
int covey_get_statistic(covey_context* context, const char* name, double* value);
/* `values` has room for members - 1. `count` becomes that, or 0 while there are none. The first is
 * collective. */
int covey_singular_values(covey_context* context, double* values, int* count);
int covey_growth_rates(covey_context* context, double* values, int* count);

/* Both collective. Restart after the fields are added; `step`, which may be null, becomes that of
 * the checkpoint. */
int covey_checkpoint(covey_context* context, const char* path);
int covey_restart(covey_context* context, const char* path, int64_t* step);
/* Whether a signal has made Covey write `checkpoint.file`, so that the model should stop. */
int covey_stopped(const covey_context* context);

/* The same with Fortran's handles of communicators. */
int covey_create_fortran(MPI_Fint parent, const char* file, const char* options,
                         covey_context** context);
MPI_Fint covey_model_communicator_fortran(const covey_context* context);

#ifdef __cplusplus
}
#endif

#endif
