! gfortran passes a section such as tiles%s at its right address only to a bind(c) procedure; any
! other gets the address of the type's first component, or of a copy. It lets such a procedure have
! a polymorphic argument only if that is typed implicitly.
#ifdef __GFORTRAN__
#define BY_DESCRIPTOR bind(c, name='')
#define DECLARE_SELF implicit class(covey_assimilation) (s); intent(in) :: self
#else
#define BY_DESCRIPTOR
#define DECLARE_SELF class(covey_assimilation), intent(in) :: self
#endif

!> Covey for Fortran: a thin layer over covey.h. The module covey_callbacks declares your
!> procedures. Indices, blocks and members count from 1.
!>
!> All ranks of the parent communicator make a collective call, and all get the same `status`: 0
!> for success, 2 for bad input, 3 for a member that is not finite and 1 for any other failure.
!> Without `status`, a failure prints its cause and stops the program.
module covey
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi_f08, only: MPI_Comm, MPI_Comm_rank, MPI_Barrier
  use covey_c
  use covey_callbacks
  implicit none
  private
  public :: covey_assimilation, covey_problem, covey_release
  public :: covey_visit, covey_advance, covey_source, covey_hook, covey_operator, covey_log
  public :: covey_correlation, covey_solve, covey_gain_share

  ! Programs hold this type and a copy of its table of procedures, so neither may grow within a
  ! minor version: a further procedure is non_overridable, which keeps it out of the table.

  !> One coupled run, from `start` to `finish`. Arguments in brackets are optional.
  type :: covey_assimilation
    private
    type(c_ptr) :: context = c_null_ptr
    type(MPI_Comm) :: parent
  contains
    !> Collective. `start(parent, model, [file, options, status, component])` splits the ranks into
    !> task groups, each of which runs one copy of the model. The communicators are of `use mpi` or
    !> of `use mpi_f08`.
    !> - `parent`: the ranks that run the ensemble.
    !> - `model`: becomes this group's ranks, which the model uses in place of the parent.
    !> - `file`: a TOML file. `options`: more lines of TOML.
    !> - `component`: becomes those ranks of `model` that run the same executable as this one, or
    !>   give the same `parallel.component`.
    generic, public :: start => start_mpi, start_f08

    !> Not collective. `add_field(name, values, [axes, first, x, y, z, mask, indices, point_x,
    !> point_y, status, point_z, previous, units, z_kind, z_units, global_shape, y_indices,
    !> parameter])` adds an array to the state, before the first step. A second call with the same
    !> `name` adds another block of that field. A rank that has no part of a field makes no call.
    !> - `values`: the owned section of a real array of 4 or 8 bytes with the target attribute.
    !> - `axes`: names its dimensions, by default 'xyzn'. 'zx' is a mesh with the levels fastest.
    !>   Each slice along n becomes a field: name_1, name_2 and so on, unless `name` lists their
    !>   names, as 'temp,salt' does.
    !> - `first`: the global indices of its first element, for each dimension or each horizontal
    !>   one. `indices` and `y_indices` replace it for points that are not consecutive.
    !> - `global_shape`: the whole field's sizes, likewise. By default as far as any block reaches.
    !> - `x`, `y`, `z`: the coordinates along each axis, in any precision.
    !> - `point_x`, `point_y`: in their place, those of each point, in the shape of a level.
    !> - `point_z`: the vertical coordinate of each value, in a target that may change at any time.
    !> - `mask`: false or 0 on land, in the shape of a level or of all levels.
    !> - `previous`: a second time level, a target that takes the same increments.
    !> - `units`: such as 'degC', to which files of observations are converted.
    !> - `z_kind`: 'depth', 'height', 'pressure' or 'level'. `z_units`: such as 'm' or 'hPa'.
    !> - `parameter`: the values have no position, and are analysed with all observations.
    generic, public :: add_field => add_8, add_4, add_84, add_48, axes_8, axes_4, axes_84, axes_48

    !> Not collective. `move_field(name, values, [previous, point_z, block, status])` tells that
    !> the field `name` now lies in the target `values`, of the same shape. It copies nothing.
    !> - `previous`: its second time level, if and only if it has one.
    !> - `point_z`: its vertical coordinate, if that has moved too.
    !> - `block`: which one, in the order in which this rank added them, if it has several.
    generic, public :: move_field => move_8, move_4, move_84, move_48

    !> Collective. `close([status])`. Ends the run, before MPI_Finalize: completes its output, and
    !> frees the ensemble and the communicators. The message and the statistics remain.
    procedure, public, non_overridable :: close
    !> Collective. `finish()`. Closes the run if that is still to do, and frees all that is left of
    !> it.
    procedure, public :: finish
    !> Not collective. `set_log(log, [status])`. `log` takes the log, which otherwise goes to
    !> standard error. Set straight after `start`, it gets all lines.
    procedure, public, non_overridable :: set_log
    !> Not collective. `message()`. Returns the cause of the last failure.
    procedure, public :: message
    !> Not collective. `member()`. Returns this rank's task group. For a model with its own time
    !> loop, that is its member.
    procedure, public :: member
    !> Not collective. `members()`. Returns the size of the ensemble.
    procedure, public :: members
    !> Not collective. `get_number(key, number, [status])`. `number` becomes the value of a numeric
    !> `key`, such as one of `filter.options`.
    procedure, public, non_overridable :: get_number
    !> Not collective. `set_geometry([spherical, period_x, period_y, status])`. Sets how distance is
    !> measured, before the first step. If `spherical`, x is longitude and y latitude in degrees,
    !> and distances are in km. Else x and y repeat after `period_x` and `period_y`, if those are
    !> given.
    procedure, public :: set_geometry
    !> Not collective. `observe(field, values, errors, [x, y, z, indices, ids, replicated,
    !> status])`. The short form of add_observations, for a set that is named as its `field`:
    !> `values`, `errors`, `x`, `y`, `z`, `indices`, `ids`, `replicated` and `status` are as there.
    procedure, public :: observe
    !> Not collective. `add_observations(name, values, errors, [x, y, z, indices, ids, replicated,
    !> field, operator, correlations, correlation, radius, innovation_limit, updates, score_only,
    !> status, vertical_radius, surface])`. Adds this rank's share of the set `name` to the next
    !> scheduled step; call it before `assimilate`, or from a source. A rank that has no share need
    !> not call.
    !> - `values`: in the field's units. They, the errors and the positions may have any precision.
    !> - `errors`: standard deviations, one for each value or one for all.
    !> - `field`: what is observed; by default `name`.
    !> - `x`, `y`, `z`: the positions, to which the field is interpolated.
    !> - `indices`: in place of interpolation, the global indices of the observed values.
    !> - `operator`: in place of both, your own.
    !> - `ids`: distinct numbers that order the set on any layout.
    !> - `replicated`: every rank gives the whole set.
    !> - `correlation`: of the errors. `correlations`: the same as a matrix, for a replicated set.
    !> - `radius`, `vertical_radius`: in place of those of `localization`.
    !> - `surface`: takes the level nearest to the surface, and needs no `z`.
    !> - `innovation_limit`: rejects an innovation beyond this many times √(spread² + error²).
    !> - `updates`: the fields that the set may change; by default all.
    !> - `score_only`: the set is scored, and not used.
    procedure, public, non_overridable :: add_observations
    !> Not collective. `set_source(source, [status])`. `source` is called on each scheduled step, to
    !> add that step's observations.
    procedure, public, non_overridable :: set_source
    !> Collective. `start_ensemble([status])`. For a model that keeps its time loop, after
    !> `add_field` and before its first step: puts the starting ensemble that the `ensemble` keys
    !> describe into the arrays.
    procedure, public, non_overridable :: start_ensemble
    !> Collective. `assimilate(step, [analysed, status])`. For a model that keeps its time loop:
    !> call it after each `step`, and refresh halos if it has `analysed`.
    procedure, public :: assimilate
    !> Not collective. `replaced()`. Returns whether this group's member had failed and was replaced
    !> in the last `assimilate`, so that the model should reset its halos and tendencies.
    procedure, public, non_overridable :: replaced
    !> Collective. `run(initialize, advance, last_step, [put_state, get_state, status])`. Drives the
    !> model whose fields were added, through `initialize` and `advance`, up to `last_step`. The
    !> first call starts at step 0, and later ones go on. `put_state` is called once a member is in
    !> the arrays, and `get_state` before it is taken from them; both stay set for later calls.
    procedure, public, non_overridable :: run
    !> Collective. `for_each_member(visit, [status])`. After `run`, calls `visit` while the arrays
    !> hold each member of this group.
    procedure, public, non_overridable :: for_each_member
    !> Not collective. `before_analysis(hook, [status])`. `hook` is called for each member of this
    !> group before each analysis, and may change the arrays.
    procedure, public, non_overridable :: before_analysis
    !> Not collective. `after_analysis(hook, [status])`. `hook` is called for each member of this
    !> group after each analysis, and may change the arrays.
    procedure, public, non_overridable :: after_analysis
    !> Not collective. `set_static_ensemble(fill, [status])`. For `enoi` and hybrids: `fill` puts
    !> the static state with a number, from 1 to `hybrid.members`, into the arrays.
    procedure, public, non_overridable :: set_static_ensemble
    !> Collective. `for_each_smoothed(lag, visit, [found, status])`. Calls `visit` while the arrays
    !> hold each member's smoothed state of `lag` analyses ago. `found` tells whether there have
    !> been that many.
    procedure, public, non_overridable :: for_each_smoothed
    !> Not collective. `add_filter(name, solve, [needs_perturbations, needs_state_gram, global_only,
    !> not_kalman, status])`. Before the first step, makes `solve` a choice of `filter.method`, by
    !> its `name`. It may read the problem's perturbations if `needs_perturbations`, and its
    !> state_gram if `needs_state_gram`. It refuses localization if `global_only`, and a hybrid if
    !> `not_kalman`.
    procedure, public, non_overridable :: add_filter
    !> Not collective. `add_serial_filter(name, gain_share, [status])`. Before the first step, makes
    !> the serial filter with a `gain_share` a choice of `filter.method`, by its `name`.
    procedure, public, non_overridable :: add_serial_filter
    !> Not collective. `get_statistic(name, number, [status])`. `number` becomes a mean over the
    !> analyses so far. Its `name` is 'set.statistic', such as 'sst.consistency'.
    procedure, public, non_overridable :: get_statistic
    !> Collective. `singular_values(values, [status])`. `values` become the singular values of the
    !> anomalies, descending.
    procedure, public, non_overridable :: singular_values
    !> Not collective. `growth_rates(values, [status])`. `values` become the mean growth rates that
    !> `dynamics.rescale` has measured; none before the first.
    procedure, public, non_overridable :: growth_rates
    !> Collective. `checkpoint(path, [status])`. Replaces the file at `path`, whole or not at all,
    !> by the ensemble and all that the methods carry from cycle to cycle.
    procedure, public, non_overridable :: checkpoint
    !> Collective. `restart(path, [step, status])`. Continues from the checkpoint at `path`, after
    !> the fields are added. `step` becomes the checkpoint's.
    procedure, public, non_overridable :: restart
    !> Not collective, but the same on all ranks. `stopped()`. Returns whether a signal has made
    !> Covey write `checkpoint.file`, so that the model should stop.
    procedure, public, non_overridable :: stopped

    procedure, private :: start_mpi, start_f08, report
    procedure, private, non_overridable :: add_8, add_4, add_84, add_48
    procedure, private, non_overridable :: axes_8, axes_4, axes_84, axes_48
    procedure, private, non_overridable :: move_8, move_4, move_84, move_48
  end type

contains

  subroutine start_mpi(self, parent, model, file, options, status, component)
    class(covey_assimilation), intent(inout) :: self
    integer, intent(in) :: parent
    integer, intent(out) :: model
    character(*), intent(in), optional :: file, options
    integer, intent(out), optional :: status, component
    integer(c_int) :: code
    logical :: own_mpi
    self%parent%MPI_VAL = parent
    own_mpi = covey_foreign_mpi_fortran() == 0
    code = covey_create_fortran(parent, c_text(file), c_text(options), self%context)
    call covey_count_from_one_fortran(self%context)
    call self%report(code, own_mpi, status)
    if (.not. own_mpi) return
    model = covey_model_communicator_fortran(self%context)
    if (present(component)) component = covey_component_communicator_fortran(self%context)
  end subroutine

  subroutine start_f08(self, parent, model, file, options, status, component)
    class(covey_assimilation), intent(inout) :: self
    type(MPI_Comm), intent(in) :: parent
    type(MPI_Comm), intent(out) :: model
    character(*), intent(in), optional :: file, options
    integer, intent(out), optional :: status
    type(MPI_Comm), intent(out), optional :: component
    integer :: handle
    call self%start_mpi(parent%MPI_VAL, model%MPI_VAL, file, options, status, handle)
    if (present(component)) component%MPI_VAL = handle
  end subroutine

  subroutine close(self, status)
    class(covey_assimilation), intent(in) :: self
    integer, intent(out), optional :: status
    call self%report(covey_close(self%context), .false., status)
  end subroutine

  subroutine finish(self)
    class(covey_assimilation), intent(inout) :: self
    integer(c_int) :: code
    if (covey_members(self%context) > 0) call self%close()
    code = covey_set_log(self%context, c_null_funptr, c_null_ptr)
    call forget_callbacks(self%context)
    call covey_destroy(self%context)
    self%context = c_null_ptr
  end subroutine

  subroutine set_log(self, log, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_log) :: log
    integer, intent(out), optional :: status
    type(callback) :: given
    given%log => log
    call self%report(covey_set_log(self%context, c_funloc(call_log), &
                                   remember(self%context, given)), .false., status)
  end subroutine

  !> Not collective. Returns the library's release, as "major.minor.patch".
  function covey_release()
    character(:), allocatable :: covey_release
    covey_release = fortran_text(covey_version())
  end function

  integer function member(self)
    class(covey_assimilation), intent(in) :: self
    member = covey_group(self%context) + 1
  end function

  integer function members(self)
    class(covey_assimilation), intent(in) :: self
    members = covey_members(self%context)
  end function

  subroutine get_number(self, key, number, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: key
    real(c_double), intent(out) :: number
    integer, intent(out), optional :: status
    call self%report(covey_get_number(self%context, c_text(key), number), .false., status)
  end subroutine

  subroutine set_geometry(self, spherical, period_x, period_y, status)
    class(covey_assimilation), intent(in) :: self
    logical, intent(in), optional :: spherical
    real(c_double), intent(in), optional :: period_x, period_y
    integer, intent(out), optional :: status
    real(c_double) :: periods(2)
    periods = 0
    if (present(period_x)) periods(1) = period_x
    if (present(period_y)) periods(2) = period_y
    call self%report(covey_set_geometry(self%context, flag(spherical), periods(1), periods(2)), &
                     .false., status)
  end subroutine

#define ADD_FIELD add_8
#define ADD_BY_AXES axes_8
#define MOVE_FIELD move_8
#define KIND c_double
#include "fields.inc"
#define ADD_FIELD add_4
#define ADD_BY_AXES axes_4
#define MOVE_FIELD move_4
#define KIND c_float
#include "fields.inc"
#define ADD_FIELD add_84
#define ADD_BY_AXES axes_84
#define MOVE_FIELD move_84
#define KIND c_double
#define Z_KIND c_float
#include "fields.inc"
#define ADD_FIELD add_48
#define ADD_BY_AXES axes_48
#define MOVE_FIELD move_48
#define KIND c_float
#define Z_KIND c_double
#include "fields.inc"

  type(c_ptr) function context_of(self)
    class(covey_assimilation), intent(in) :: self
    context_of = self%context
  end function

  subroutine observe(self, field, values, errors, x, y, z, indices, ids, replicated, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: field
    type(*), intent(in) :: values(..), errors(..)
    type(*), intent(in), optional :: x(..), y(..), z(..)
    integer, intent(in), optional :: indices(:), ids(:)
    logical, intent(in), optional :: replicated
    integer, intent(out), optional :: status
    call self%add_observations(field, values, errors, x, y, z, indices, ids, replicated, &
                               status=status)
  end subroutine

  subroutine add_observations(self, name, values, errors, x, y, z, indices, ids, replicated, &
                              field, operator, correlations, correlation, radius, &
                              innovation_limit, updates, score_only, status, vertical_radius, &
                              surface)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    type(*), intent(in) :: values(..), errors(..)
    type(*), intent(in), optional :: x(..), y(..), z(..)
    real(c_double), intent(in), optional :: correlations(:, :)
    integer, intent(in), optional :: indices(:), ids(:)
    logical, intent(in), optional :: replicated, score_only, surface
    character(*), intent(in), optional :: field, updates(:)
    procedure(covey_operator), optional :: operator
    procedure(covey_correlation), optional :: correlation
    real(c_double), intent(in), optional :: radius, innovation_limit, vertical_radius
    integer, intent(out), optional :: status
    character(:, c_char), allocatable, target :: c_name, c_observed
    real(c_double), allocatable, target :: kept(:, :), matrix(:)
    integer(c_int64_t), allocatable, target :: c_indices(:), c_ids(:)
    character(:), allocatable :: wrong
    type(c_observations) :: set
    type(callback) :: observing, correlating
    integer(c_int) :: code
    integer :: n, f

    n = size(values)
    c_name = c_text(name)
    c_observed = c_name
    if (present(field)) c_observed = c_text(field)
    allocate (kept(max(n, 1), 5))
    set%name = c_loc(c_name)
    set%field = c_loc(c_observed)
    set%count = n
    set%values = keep(kept(:, 1), n, 'values', wrong, values)
    set%errors = keep(kept(:, 2), merge(1, n, size(errors) == 1), 'errors', wrong, errors)
    if (size(errors) == 1) then
      set%error = kept(1, 2)
      set%errors = c_null_ptr
    end if
    set%x = keep(kept(:, 3), n, 'x', wrong, x)
    set%y = keep(kept(:, 4), n, 'y', wrong, y)
    set%z = keep(kept(:, 5), n, 'z', wrong, z)
    set%indices = keep_from_zero(c_indices, n, 'indices', wrong, indices)
    set%ids = keep_from_zero(c_ids, n, 'ids', wrong, ids)
    set%replicated = flag(replicated)
    if (present(radius)) set%radius = radius
    if (present(vertical_radius)) set%vertical_radius = vertical_radius
    set%surface = flag(surface)
    if (present(correlations)) then
      if (any(shape(correlations) /= n)) wrong = 'correlations'
      matrix = [correlations, 0.0_c_double]
      set%correlations = c_loc(matrix)
    end if
    if (present(operator)) then
      observing%operator => operator
      set%observe = c_funloc(call_operator)
      set%user = remember(self%context, observing)
    end if
    if (allocated(wrong)) then
      code = wrong_size(self, 'observations '//trim(name), wrong)
    else
      code = covey_add_observations(self%context, set)
    end if

    if (code == 0 .and. present(correlation)) then
      correlating%correlation => correlation
      code = covey_correlate(self%context, c_funloc(call_correlation), &
                             remember(self%context, correlating))
    end if
    if (code == 0 .and. present(innovation_limit)) then
      code = covey_observations_limit(self%context, innovation_limit)
    end if
    if (code == 0 .and. flag(score_only) /= 0) code = covey_observations_score_only(self%context)
    if (present(updates)) then
      do f = 1, size(updates)
        if (code == 0) code = covey_observations_update(self%context, c_text(updates(f)))
      end do
    end if
    call self%report(code, .false., status)
  end subroutine

  subroutine set_source(self, source, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_source) :: source
    integer, intent(out), optional :: status
    type(callback) :: given
    given%source => source
    call self%report(covey_set_source(self%context, c_funloc(call_source), &
                                      remember(self%context, given)), .false., status)
  end subroutine

  subroutine before_analysis(self, hook, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_hook) :: hook
    integer, intent(out), optional :: status
    type(callback) :: given
    given%hook => hook
    call self%report(covey_before_analysis(self%context, c_funloc(call_hook), &
                                           remember(self%context, given)), .false., status)
  end subroutine

  subroutine after_analysis(self, hook, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_hook) :: hook
    integer, intent(out), optional :: status
    type(callback) :: given
    given%hook => hook
    call self%report(covey_after_analysis(self%context, c_funloc(call_hook), &
                                          remember(self%context, given)), .false., status)
  end subroutine

  subroutine add_filter(self, name, solve, needs_perturbations, needs_state_gram, global_only, &
                        not_kalman, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    procedure(covey_solve) :: solve
    logical, intent(in), optional :: needs_perturbations, needs_state_gram, global_only, not_kalman
    integer, intent(out), optional :: status
    type(callback) :: given
    type(c_filter) :: filter
    given%solve => solve
    filter%solve = c_funloc(call_solve)
    filter%user = remember(self%context, given)
    filter%needs_perturbations = flag(needs_perturbations)
    filter%needs_state_gram = flag(needs_state_gram)
    filter%global_only = flag(global_only)
    filter%not_kalman = flag(not_kalman)
    call self%report(covey_add_filter(self%context, c_text(name), filter), .false., status)
  end subroutine

  subroutine add_serial_filter(self, name, gain_share, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    procedure(covey_gain_share) :: gain_share
    integer, intent(out), optional :: status
    type(callback) :: given
    type(c_filter) :: filter
    given%gain_share => gain_share
    filter%gain_share = c_funloc(call_gain_share)
    filter%user = remember(self%context, given)
    call self%report(covey_add_filter(self%context, c_text(name), filter), .false., status)
  end subroutine

  subroutine run(self, initialize, advance, last_step, put_state, get_state, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_visit) :: initialize
    procedure(covey_advance) :: advance
    integer, intent(in) :: last_step
    procedure(covey_visit), optional :: put_state, get_state
    integer, intent(out), optional :: status
    type(callback), target :: given
    type(c_model) :: model
    integer(c_int) :: code
    code = 0
    if (present(put_state)) then
      given%visit => put_state
      code = covey_on_put_state(self%context, c_funloc(call_visit), remember(self%context, given))
    end if
    if (code == 0 .and. present(get_state)) then
      given%visit => get_state
      code = covey_on_get_state(self%context, c_funloc(call_visit), remember(self%context, given))
    end if
    given%visit => initialize
    given%advance => advance
    model%initialize = c_funloc(call_visit)
    model%advance = c_funloc(call_advance)
    model%user = c_loc(given)
    if (code == 0) code = covey_run(self%context, model, int(last_step, c_int64_t))
    call self%report(code, .true., status)
  end subroutine

  subroutine for_each_member(self, visit, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_visit) :: visit
    integer, intent(out), optional :: status
    type(callback), target :: given
    given%visit => visit
    call self%report(covey_for_each_member(self%context, c_funloc(call_visit), c_loc(given)), &
                     .true., status)
  end subroutine

  subroutine start_ensemble(self, status)
    class(covey_assimilation), intent(in) :: self
    integer, intent(out), optional :: status
    call self%report(covey_start_ensemble(self%context), .true., status)
  end subroutine

  logical function replaced(self)
    class(covey_assimilation), intent(in) :: self
    replaced = covey_replaced(self%context) /= 0
  end function

  subroutine assimilate(self, step, analysed, status)
    class(covey_assimilation), intent(in) :: self
    integer, intent(in) :: step
    logical, intent(out), optional :: analysed
    integer, intent(out), optional :: status
    integer(c_int) :: code, done
    done = 0
    code = covey_assimilate(self%context, int(step, c_int64_t), done)
    call self%report(code, .true., status)
    if (present(analysed)) analysed = done /= 0
  end subroutine

  subroutine set_static_ensemble(self, fill, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_visit) :: fill
    integer, intent(out), optional :: status
    type(callback) :: given
    given%visit => fill
    call self%report(covey_set_static_ensemble(self%context, c_funloc(call_visit), &
                                               remember(self%context, given)), .false., status)
  end subroutine

  subroutine for_each_smoothed(self, lag, visit, found, status)
    class(covey_assimilation), intent(in) :: self
    integer, intent(in) :: lag
    procedure(covey_hook) :: visit
    logical, intent(out), optional :: found
    integer, intent(out), optional :: status
    type(callback), target :: given
    integer(c_int) :: code, visited
    given%hook => visit
    visited = 0
    code = covey_for_each_smoothed(self%context, lag, c_funloc(call_hook), c_loc(given), visited)
    call self%report(code, .true., status)
    if (present(found)) found = visited /= 0
  end subroutine

  subroutine get_statistic(self, name, number, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: number
    integer, intent(out), optional :: status
    call self%report(covey_get_statistic(self%context, c_text(name), number), .false., status)
  end subroutine

  subroutine singular_values(self, values, status)
    class(covey_assimilation), intent(in) :: self
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: status
    real(c_double) :: room(covey_members(self%context))
    integer(c_int) :: count
    count = 0
    call self%report(covey_singular_values(self%context, room, count), .true., status)
    values = room(:count)
  end subroutine

  subroutine growth_rates(self, values, status)
    class(covey_assimilation), intent(in) :: self
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: status
    real(c_double) :: room(covey_members(self%context))
    integer(c_int) :: count
    count = 0
    call self%report(covey_growth_rates(self%context, room, count), .false., status)
    values = room(:count)
  end subroutine

  subroutine checkpoint(self, path, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: status
    call self%report(covey_checkpoint(self%context, c_text(path)), .true., status)
  end subroutine

  subroutine restart(self, path, step, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: step, status
    integer(c_int64_t) :: reached
    integer(c_int) :: code
    reached = 0
    code = covey_restart(self%context, c_text(path), reached)
    call self%report(code, .true., status)
    if (present(step)) step = int(reached)
  end subroutine

  logical function stopped(self)
    class(covey_assimilation), intent(in) :: self
    stopped = covey_stopped(self%context) /= 0
  end function

  function message(self)
    class(covey_assimilation), intent(in) :: self
    character(:), allocatable :: message
    message = fortran_text(covey_message(self%context))
  end function

  subroutine report(self, code, collective, status)
    class(covey_assimilation), intent(in) :: self
    integer(c_int), intent(in) :: code
    logical, intent(in) :: collective
    integer, intent(out), optional :: status
    integer :: rank
    if (present(status)) status = code
    if (present(status) .or. code == 0) return
    rank = 0
    if (collective) call MPI_Comm_rank(self%parent, rank)
    if (rank == 0) write (error_unit, '(2a)') 'covey: error: ', self%message()
    flush (error_unit)
    if (collective) call MPI_Barrier(self%parent)
    stop 1
  end subroutine

  integer(c_int) function wrong_size(self, subject, argument)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: subject, argument
    wrong_size = covey_reject_fortran(self%context, c_text(subject//': the argument '//argument// &
                                                           ' has the wrong size or type'))
  end function

  !> Copies `given` to contiguous `room`, and returns its address; null if it is absent. Unless it
  !> has `count` reals or integers, `wrong` becomes the name of the `argument`.
  type(c_ptr) function keep(room, count, argument, wrong, given)
    real(c_double), intent(out), target :: room(*)
    integer, intent(in) :: count
    character(*), intent(in) :: argument
    character(:), allocatable, intent(inout) :: wrong
    type(*), intent(in), optional, target :: given(..)
    type(c_array) :: array
    keep = c_null_ptr
    if (.not. present(given)) return
    call describe(given, array)
    if (.not. c_associated(array%first)) return
    if (size(given) /= count .or. array%type == 0) then
      wrong = argument
    else
      call covey_numbers_fortran(array, room)
    end if
    keep = c_loc(room(1))
  end function

  !> The same for indices, which C counts from 0.
  type(c_ptr) function keep_from_zero(room, count, argument, wrong, given)
    integer(c_int64_t), allocatable, intent(out), target :: room(:)
    integer, intent(in) :: count
    character(*), intent(in) :: argument
    character(:), allocatable, intent(inout) :: wrong
    integer, intent(in), optional :: given(:)
    keep_from_zero = c_null_ptr
    if (.not. present(given)) return
    if (size(given) /= count) wrong = argument
    room = [given - 1, 0]
    keep_from_zero = c_loc(room)
  end function

end module
