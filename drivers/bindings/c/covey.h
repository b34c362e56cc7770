/** @file
 * Covey's C interface. Indices and members count from 0. Zero-fill a struct, then set what applies.
 * Covey copies all arrays but a field's `values`, `point_z` and `previous`.
 *
 * All ranks of the parent communicator make a collective call, and all get the same status. */
#ifndef COVEY_H
#define COVEY_H

#include <mpi.h>
#include <stdint.h>

#if (defined(COVEY_WITH_OPEN_MPI) && !defined(OPEN_MPI)) || \
    (defined(COVEY_WITH_MPICH) && defined(OPEN_MPI))
#error "This mpi.h is of another MPI than Covey was built with. Build both with the same one."
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** One coupled run, from covey_create to covey_destroy. */
typedef struct covey_context covey_context;

/** The status that every call returns that can fail. covey_message then tells why. */
enum covey_status {
  COVEY_SUCCESS = 0,   /**< Done. */
  COVEY_FAILURE = 1,   /**< A callback has failed, or anything else. */
  COVEY_BAD_INPUT = 2, /**< A bad argument, key or file. */
  COVEY_DIVERGED = 3   /**< A member is not finite, or the analysis has overflowed. */
};

/** The kind of a line of the log. */
enum covey_severity {
  COVEY_INFORMATION = 0, /**< What was understood and done. */
  COVEY_WARNING = 1,     /**< Something that is probably not meant. */
  COVEY_ERROR = 2        /**< The cause of an abort. */
};

/** The part of one axis of a field that this rank owns, halos excluded. */
typedef struct covey_axis {
  int64_t size;                   /**< The number of owned points, which may be 0. */
  int64_t first;                  /**< The global index of the first. */
  int64_t stride;                 /**< Elements between neighbours. 0: no gaps, x fastest. */
  const double* coordinates;      /**< One for each owned point, or null. */
  const int64_t* indices;         /**< Each point's global index, in place of `first`; or null. */
  int64_t global_size;            /**< 0: as far as any rank's points reach. */
  const float* float_coordinates; /**< In place of `coordinates`. */
} covey_axis;

/** A further array of the model in the shape of a field. */
typedef struct covey_array {
  void* values;         /**< The first owned value. Null: there is no such array. */
  int single_precision; /**< It holds float, not double. */
  /** Elements between neighbours along x, y, z and the slices. 0: as in the field's own array, or
   * in the array that this one replaces. */
  int64_t strides[4];
} covey_array;

/** One of the model's own arrays, as this rank holds it. A mesh uses x alone for its points. Ranks
 * may split x and y in any way, but every rank holds all of z. The global index of the value
 * (i, j, k) is i + nx (j + ny k), whatever the memory order. */
typedef struct covey_field {
  const char* name;          /**< The name by which observations and keys refer to it. */
  void* values;              /**< The first owned value. */
  int single_precision;      /**< It holds float, not double. */
  int dimensions;            /**< 1: x; 2: x and y; 3: x, y and z. */
  covey_axis axes[3];        /**< x, y and z. */
  const double* point_x;     /**< On a curvilinear grid or a mesh: x of each point, x fastest. */
  const double* point_y;     /**< Likewise y. */
  const unsigned char* mask; /**< 0 on land. One for each owned value, x fastest; or null. */
  int parameter;             /**< It has no position, and is analysed with all observations. */
  /** The vertical coordinate of each value, which may change at any time. */
  covey_array point_z;
  /** A second time level. Whatever Covey adds to `values`, it adds to this too. */
  covey_array previous;
  const char* units;   /**< Such as "degC", to which files of observations are converted. */
  const char* z_kind;  /**< "depth", "height", "pressure" or "level". */
  const char* z_units; /**< Such as "m" or "hPa". */
  /** The size of a further dimension, of tracers or categories, or 0. Each slice becomes a field:
   * `name_1`, `name_2` and so on, unless `name` lists their names, as "temp,salt" does. */
  int64_t slices;
  int64_t slice_stride;       /**< Elements between slices. 0: no gaps after the last level. */
  const float* float_point_x; /**< In place of `point_x`. */
  const float* float_point_y; /**< In place of `point_y`. */
} covey_field;

/** An observation operator. It is called on all ranks of a group while the arrays hold `member`,
 * and fills `observed` for the `count` observations that this rank gave. Like every callback it
 * gets the `user` that was given with it, and returns 0, or any other number to fail on all ranks.
 */
typedef int (*covey_operator)(int member, int64_t count, double* observed, void* user);
/** Adds the observations of a `step` to the `context`. It is called on all ranks. */
typedef int (*covey_source)(covey_context* context, int64_t step, void* user);
/** Called at a `step` for each `member` while the arrays hold it. */
typedef int (*covey_hook)(int64_t step, int member, void* user);
/** Works on the `member` in the arrays. */
typedef int (*covey_visit)(int member, void* user);
/** Returns the correlation of the errors of the observations `id` and `other_id`. It is called on
 * any rank and thread, for any pair. */
typedef double (*covey_correlation)(int64_t id, int64_t other_id, void* user);
/** Takes a `message` of the log, with its covey_severity. It is called on one rank for each. */
typedef void (*covey_log)(int severity, const char* message, void* user);

/** This rank's share of a set of observations, which need not lie in its subdomain. Every group
 * gives the same. The operator is `observe` if set; else selection if `indices` is set or `selects`
 * is not 0; else interpolation of `field` to x, y and z. */
typedef struct covey_observations {
  const char* name;           /**< Names the set. By default `field`. */
  const char* field;          /**< The field that is observed. */
  int64_t count;              /**< The size of the share, and of each array here. */
  const double* values;       /**< In the field's units. */
  const double* errors;       /**< Standard deviations, or null. */
  double error;               /**< One for all, if `errors` is null. */
  const double* x;            /**< Positions, where the operator or localization needs them. */
  const double* y;            /**< Likewise. */
  const double* z;            /**< Likewise, of the field's kind and in its units. */
  const int64_t* ids;         /**< Distinct numbers that order the set on any layout, or null. */
  const int64_t* indices;     /**< The global indices of the observed values. */
  int selects;                /**< Says that an empty share selects, as the others do. */
  covey_operator observe;     /**< An operator of your own. */
  void* user;                 /**< Passed to `observe`. */
  const double* correlations; /**< Of the errors: count × count, if replicated and without ids. */
  int replicated;             /**< Every rank gives the whole set, rather than a share. */
  double radius;              /**< Localization radius. 0: `localization.radius`. */
  double vertical_radius;     /**< 0: `localization.vertical_radius`. Infinity: none. */
  int surface;                /**< Interpolation takes the level nearest to the surface. */
} covey_observations;

/** A model that Covey drives. Its calls are collective over the model communicator. */
typedef struct covey_model {
  /** Fills the arrays with the initial state of a `member`. */
  int (*initialize)(int member, void* user);
  /** Advances the `member` in the arrays `from` one step `to` a later one. */
  int (*advance)(int member, int64_t from, int64_t to, void* user);
  void* user; /**< Passed to both. */
} covey_model;

/** Random numbers that are new in each cycle, and the same on all ranks and for all columns. */
typedef struct covey_random covey_random;

/** Not collective.
 * @param random That of a covey_problem.
 * @param member Whose number.
 * @param index Which of them.
 * @return A uniform number in (0, 1). */
double covey_uniform(const covey_random* random, int64_t member, int64_t index);

/** Not collective.
 * @param random That of a covey_problem.
 * @param member Whose number.
 * @param index Which of them.
 * @return A standard normal number. */
double covey_normal(const covey_random* random, int64_t member, int64_t index);

/** An analysis in ensemble space. S (p × m) holds the anomalies of the observed forecast and d the
 * innovations, both whitened by the errors. Matrices are m × m, row after row. */
typedef struct covey_problem {
  int members;                 /**< m. */
  int64_t observations;        /**< p. */
  const double* gram;          /**< SᵀS. */
  const double* innovation;    /**< Sᵀd. */
  const double* perturbations; /**< SᵀE for centred standard normal E, if the filter needs it. */
  const double* state_gram;    /**< X'ᵀX' for the state's anomalies, if the filter needs it. */
  const covey_random* random;  /**< For covey_uniform and covey_normal. */
} covey_problem;

/** A filter of your own. Give `solve`, or for a serial filter `gain_share`. Threads may call either
 * at the same time. */
typedef struct covey_filter {
  /** With the forecast's anomalies X, member k becomes the forecast's mean plus the sum over i of
   * `X[i] * (mean[i] + transform[i * members + k])`. Both arrays arrive as zeros. */
  int (*solve)(const covey_problem* problem, double* mean, double* transform, void* user);
  /** Returns the gain's share for the anomalies, from the forecast's `variance` over the error's.
   */
  double (*gain_share)(double variance, void* user);
  void* user;              /**< Passed to both. */
  int needs_perturbations; /**< It reads the problem's `perturbations`. */
  int needs_state_gram;    /**< It reads the problem's `state_gram`. */
  int global_only;         /**< It refuses localization. */
  int not_kalman;          /**< Its mean follows no Kalman gain, so it refuses a hybrid. */
} covey_filter;

/** Not collective.
 * @return The library's release, as "major.minor.patch". */
const char* covey_version(void);

/** Collective. Splits the ranks into task groups, each of which runs one copy of the model.
 * @param parent The ranks that run the ensemble.
 * @param file A TOML file, or null.
 * @param options More lines of TOML, or null.
 * @param context Is set also on failure, for the message. Destroy it in any case.
 * @return A covey_status. */
int covey_create(MPI_Comm parent, const char* file, const char* options, covey_context** context);

/** Collective. Ends the run, before MPI_Finalize: completes its output, and frees the ensemble and
 * the communicators. The message and the statistics remain.
 * @param context The run.
 * @return A covey_status. */
int covey_close(covey_context* context);

/** Collective unless the run is closed. Closes it without a status, and frees the context.
 * @param context The run, or null. */
void covey_destroy(covey_context* context);

/** Not collective.
 * @param context The run.
 * @return The cause of the last failure, until the next call. */
const char* covey_message(const covey_context* context);

/** Not collective. Takes the log, which otherwise goes to standard error. Called straight after
 * covey_create, it gets all lines.
 * @param context The run.
 * @param log The callback, or null for standard error.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_set_log(covey_context* context, covey_log log, void* user);

/** Not collective.
 * @param context The run.
 * @return This task group's ranks, which the model uses in place of the parent until the end. */
MPI_Comm covey_model_communicator(const covey_context* context);

/** Not collective.
 * @param context The run.
 * @return Those ranks of the model communicator that run the same executable as this one, or give
 *   the same `parallel.component`. */
MPI_Comm covey_component_communicator(const covey_context* context);

/** Not collective.
 * @param context The run.
 * @return This rank's task group. For a model with its own time loop, that is its member. */
int covey_group(const covey_context* context);

/** Not collective.
 * @param context The run.
 * @return The size of the ensemble. */
int covey_members(const covey_context* context);

/** Not collective. Reads a numeric key.
 * @param context The run.
 * @param key Such as one of `filter.options`.
 * @param value Becomes its value.
 * @return A covey_status. */
int covey_get_number(covey_context* context, const char* key, double* value);

/** Not collective. Before the first step, makes a filter of your own a choice of `filter.method`.
 * @param context The run.
 * @param name Its name there.
 * @param filter Its callbacks and needs.
 * @return A covey_status. */
int covey_add_filter(covey_context* context, const char* name, const covey_filter* filter);

/** Not collective. Sets how distance is measured, before the first step.
 * @param context The run.
 * @param spherical x is longitude and y latitude, in degrees; distances are in km.
 * @param period_x The length after which the Cartesian x repeats, or 0.
 * @param period_y Likewise for y.
 * @return A covey_status. */
int covey_set_geometry(covey_context* context, int spherical, double period_x, double period_y);

/** Not collective. Adds an array to the state, before the first step. A second call with the same
 * name adds another block of that field. A rank that has no part of a field makes no call.
 * @param context The run.
 * @param field The array, and where its values lie.
 * @return A covey_status. */
int covey_add_field(covey_context* context, const covey_field* field);

/** Not collective. Tells that a field now lies in another array of the same shape.
 * @param context The run.
 * @param name The field.
 * @param values Its new array.
 * @param previous The new array of its second time level if it has one, or else null.
 * @param point_z The new array of its vertical coordinate, or null if that stays where it is.
 * @param block Which block, from 0 in the order in which this rank added them; −1 if it has one.
 * @return A covey_status. */
int covey_move_field(covey_context* context, const char* name, const covey_array* values,
                     const covey_array* previous, const covey_array* point_z, int block);

/** Not collective. Adds a set to the next scheduled step: before covey_assimilate, or in a source.
 * @param context The run.
 * @param observations This rank's share. A rank that has none need not call.
 * @return A covey_status. */
int covey_add_observations(covey_context* context, const covey_observations* observations);

/** Not collective. Gives correlated errors to the set that was added last.
 * @param context The run.
 * @param correlation The callback.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_observations_correlate(covey_context* context, covey_correlation correlation, void* user);

/** Not collective. Lets the set that was added last reject outliers.
 * @param context The run.
 * @param innovation_limit The most that an innovation may be, in units of √(spread² + error²).
 * @return A covey_status. */
int covey_observations_limit(covey_context* context, double innovation_limit);

/** Not collective. Names a field that the set added last may change. Without a call it changes all.
 * @param context The run.
 * @param field One field.
 * @return A covey_status. */
int covey_observations_update(covey_context* context, const char* field);

/** Not collective. The set that was added last is scored, and not used.
 * @param context The run.
 * @return A covey_status. */
int covey_observations_score_only(covey_context* context);

/** Not collective. Sets the callback that adds observations.
 * @param context The run.
 * @param source Called at each step that the `schedule` observes.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_set_source(covey_context* context, covey_source source, void* user);

/** Not collective. Sets the callback that sees the forecast.
 * @param context The run.
 * @param hook Called for each member of this group before each analysis. It may change the arrays.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_before_analysis(covey_context* context, covey_hook hook, void* user);

/** Not collective. Sets the callback that sees the analysis.
 * @param context The run.
 * @param hook Called for each member of this group after each analysis. It may change the arrays.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_after_analysis(covey_context* context, covey_hook hook, void* user);

/** Not collective. Sets the callback that gives the static ensemble of `enoi` and of hybrids.
 * @param context The run.
 * @param fill Puts the state with a number below `hybrid.members` into the arrays.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_set_static_ensemble(covey_context* context, covey_visit fill, void* user);

/** Collective. For a model that keeps its time loop, after its fields are added and before its
 * first step: puts the starting ensemble that the `ensemble` keys describe into the arrays.
 * @param context The run.
 * @return A covey_status. */
int covey_start_ensemble(covey_context* context);

/** Not collective.
 * @param context The run.
 * @return Whether this group's member had failed and was replaced in the last covey_assimilate, so
 *   that the model should reset its halos and tendencies. */
int covey_replaced(const covey_context* context);

/** Collective. For a model that keeps its time loop: call it after each step.
 * @param context The run.
 * @param step The step that the model has reached.
 * @param analysed Becomes whether it has analysed, so that halos need refreshing. It may be null.
 * @return A covey_status. */
int covey_assimilate(covey_context* context, int64_t step, int* analysed);

/** Collective. Drives the model whose fields were added. The first call starts at step 0, and later
 * ones go on.
 * @param context The run.
 * @param model Its callbacks.
 * @param last_step The step at which to return.
 * @return A covey_status. */
int covey_run(covey_context* context, const covey_model* model, int64_t last_step);

/** Not collective. For covey_run: sets the place to refresh halos.
 * @param context The run.
 * @param put_state Called once a member is in the arrays.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_on_put_state(covey_context* context, covey_visit put_state, void* user);

/** Not collective. For covey_run: sets the place to bring the arrays up to date.
 * @param context The run.
 * @param get_state Called before a member is taken from the arrays.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_on_get_state(covey_context* context, covey_visit get_state, void* user);

/** Collective. After covey_run, visits the members.
 * @param context The run.
 * @param visit Called while the arrays hold each member of this group.
 * @param user Passed to it.
 * @return A covey_status. */
int covey_for_each_member(covey_context* context, covey_visit visit, void* user);

/** Collective. Visits the smoothed members of an earlier analysis, and then restores the arrays.
 * @param context The run.
 * @param lag How many analyses ago, from 1 to `smoother.lag`.
 * @param visit Called with that step while the arrays hold each member of this group.
 * @param user Passed to it.
 * @param found Becomes 0 if there have not been that many analyses. It may be null.
 * @return A covey_status. */
int covey_for_each_smoothed(covey_context* context, int lag, covey_hook visit, void* user,
                            int* found);

/** Not collective. Reads a mean over the analyses so far.
 * @param context The run.
 * @param name "set.statistic", such as "sst.consistency".
 * @param value Becomes the mean.
 * @return A covey_status. */
int covey_get_statistic(covey_context* context, const char* name, double* value);

/** Collective. Gives the singular values of the anomalies, descending.
 * @param context The run.
 * @param values Has room for members − 1.
 * @param count Becomes that, or 0 while there are none.
 * @return A covey_status. */
int covey_singular_values(covey_context* context, double* values, int* count);

/** Not collective. Gives the mean growth rates that `dynamics.rescale` has measured.
 * @param context The run.
 * @param values Has room for members − 1.
 * @param count Becomes that, or 0 while there are none.
 * @return A covey_status. */
int covey_growth_rates(covey_context* context, double* values, int* count);

/** Collective. Stores the ensemble and all that the methods carry from cycle to cycle.
 * @param context The run.
 * @param path The file, which is replaced whole or not at all.
 * @return A covey_status. */
int covey_checkpoint(covey_context* context, const char* path);

/** Collective. Continues from a checkpoint of any number of ranks, after the fields are added.
 * @param context The run.
 * @param path The file.
 * @param step Becomes the checkpoint's. It may be null.
 * @return A covey_status. */
int covey_restart(covey_context* context, const char* path, int64_t* step);

/** Not collective, but the same on all ranks.
 * @param context The run.
 * @return Whether a signal has made Covey write `checkpoint.file`, so that the model should stop.
 */
int covey_stopped(const covey_context* context);

/** Collective. covey_create, for a communicator of Fortran.
 * @param parent Its handle.
 * @param file A TOML file, or null.
 * @param options More lines of TOML, or null.
 * @param context Is set also on failure.
 * @return A covey_status. */
int covey_create_fortran(MPI_Fint parent, const char* file, const char* options,
                         covey_context** context);

/** Not collective.
 * @param context The run.
 * @return Fortran's handle of covey_model_communicator. */
MPI_Fint covey_model_communicator_fortran(const covey_context* context);

#ifdef __cplusplus
}
#endif

#endif
