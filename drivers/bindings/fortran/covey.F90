!> Covey for Fortran: a thin layer over covey.h. covey_callbacks.f90 declares your procedures.
!> Indices and members count from 1. Without `status`, a failure prints its cause and stops.
module covey
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi_f08, only: MPI_Comm, MPI_Comm_rank, MPI_Barrier
  use covey_c
  use covey_callbacks
  implicit none
  private
  public :: covey_assimilation, covey_problem, covey_release
  public :: covey_visit, covey_advance, covey_source, covey_hook, covey_operator
  public :: covey_correlation, covey_solve, covey_gain_share

  ! Programs hold this type and a copy of its table of procedures, so neither may grow: a further
  ! procedure is non_overridable, which keeps it out of the table.
  type :: covey_assimilation
    private
    type(c_ptr) :: context = c_null_ptr
    type(MPI_Comm) :: parent
  contains
    generic :: start => start_mpi, start_f08
    generic :: add_field => add_1d, add_2d, add_3d, add_1d_float, add_2d_float, add_3d_float
    generic :: add_field => axes_1d, axes_2d, axes_3d, axes_1d_float, axes_2d_float, axes_3d_float
    procedure :: member, members, set_geometry, observe, assimilate, message, finish
    procedure, private :: start_mpi, start_f08, add_any, report
    procedure, private :: add_1d, add_2d, add_3d, add_1d_float, add_2d_float, add_3d_float
    procedure, private, non_overridable :: axes_1d, axes_2d, axes_3d
    procedure, private, non_overridable :: axes_1d_float, axes_2d_float, axes_3d_float
    procedure, non_overridable :: add_observations, set_source
    procedure, non_overridable :: before_analysis, after_analysis, run, for_each_member
    procedure, non_overridable :: add_filter, add_serial_filter, get_number
    procedure, non_overridable :: set_static_ensemble, for_each_smoothed, get_statistic
    procedure, non_overridable :: checkpoint, restart, stopped, singular_values, growth_rates
  end type

contains

  !> Collective. Splits `parent`, and returns the communicator that the model uses in its place.
  !> `file` names a TOML file, and `options` holds more lines of TOML.
  subroutine start_mpi(self, parent, model, file, options, status)
    class(covey_assimilation), intent(inout) :: self
    integer, intent(in) :: parent
    integer, intent(out) :: model
    character(*), intent(in), optional :: file, options
    integer, intent(out), optional :: status
    integer(c_int) :: code
    self%parent%MPI_VAL = parent
    code = covey_create_fortran(parent, c_text(file), c_text(options), self%context)
    call self%report(code, .true., status)
    model = covey_model_communicator_fortran(self%context)
  end subroutine

  subroutine start_f08(self, parent, model, file, options, status)
    class(covey_assimilation), intent(inout) :: self
    type(MPI_Comm), intent(in) :: parent
    type(MPI_Comm), intent(out) :: model
    character(*), intent(in), optional :: file, options
    integer, intent(out), optional :: status
    call self%start_mpi(parent%MPI_VAL, model%MPI_VAL, file, options, status)
  end subroutine

  subroutine finish(self)
    class(covey_assimilation), intent(inout) :: self
    call forget_callbacks(self%context)
    call covey_destroy(self%context)
    self%context = c_null_ptr
  end subroutine

  !> The library's release, as "major.minor.patch".
  function covey_release()
    character(:), allocatable :: covey_release
    covey_release = fortran_text(covey_version())
  end function

  !> This rank's task group. For a model with its own time loop, that is its member.
  integer function member(self)
    class(covey_assimilation), intent(in) :: self
    member = covey_group(self%context) + 1
  end function

  integer function members(self)
    class(covey_assimilation), intent(in) :: self
    members = covey_members(self%context)
  end function

  !> The value of a numeric key, such as one of `filter.options`.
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

  ! add_field(name, values, first, x, y, z, mask, indices, point_x, point_y, status): `values` is
  ! the owned section of an array with the target attribute, and `first` the global indices of its
  ! first element. `indices` replaces first(1) for points that are not consecutive.
  !
  ! The dimensions are x, y and z, unless `axes` follows `values` and names them: 'zx' is a mesh
  ! with the levels fastest. `first` and `mask` follow the array's order. This form also takes
  ! `y_indices`, and `parameter` for values without a position.
#define ADD_FIELD add_1d
#define ADD_BY_AXES axes_1d
#define KIND c_double
#define SHAPE :
#define CORNERS c_loc(at(1)), c_loc(at(n(1)))
#include "add_field.inc"
#define ADD_FIELD add_1d_float
#define ADD_BY_AXES axes_1d_float
#define KIND c_float
#define SHAPE :
#define CORNERS c_loc(at(1)), c_loc(at(n(1)))
#include "add_field.inc"
#define ADD_FIELD add_2d
#define ADD_BY_AXES axes_2d
#define KIND c_double
#define SHAPE :, :
#define CORNERS c_loc(at(1, 1)), c_loc(at(n(1), 1)), c_loc(at(1, n(2)))
#include "add_field.inc"
#define ADD_FIELD add_2d_float
#define ADD_BY_AXES axes_2d_float
#define KIND c_float
#define SHAPE :, :
#define CORNERS c_loc(at(1, 1)), c_loc(at(n(1), 1)), c_loc(at(1, n(2)))
#include "add_field.inc"
#define ADD_FIELD add_3d
#define ADD_BY_AXES axes_3d
#define KIND c_double
#define SHAPE :, :, :
#define CORNERS c_loc(at(1, 1, 1)), c_loc(at(n(1), 1, 1)), c_loc(at(1, n(2), 1)), c_loc(at(1, 1, n(3)))
#include "add_field.inc"
#define ADD_FIELD add_3d_float
#define ADD_BY_AXES axes_3d_float
#define KIND c_float
#define SHAPE :, :, :
#define CORNERS c_loc(at(1, 1, 1)), c_loc(at(n(1), 1, 1)), c_loc(at(1, n(2), 1)), c_loc(at(1, 1, n(3)))
#include "add_field.inc"

  !> `corners`: the addresses of the first element, and of its neighbour along each dimension.
  subroutine add_any(self, name, corners, bytes, sizes, axes, first, x, y, z, wet, indices, &
                     point_x, point_y, y_indices, parameter, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name, axes
    type(c_ptr), intent(in) :: corners(0:)
    integer, intent(in) :: bytes, sizes(:)
    integer, intent(in), optional :: first(:), indices(:), y_indices(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), point_x(:), point_y(:)
    logical, intent(in), optional :: wet(:), parameter
    integer, intent(out), optional :: status
    character(:, c_char), allocatable, target :: c_name
    real(c_double), allocatable, target :: kept(:, :)
    integer(c_int64_t), allocatable, target :: c_indices(:), c_y_indices(:)
    integer(c_signed_char), allocatable, target :: c_mask(:)
    character(:), allocatable :: wrong
    integer, allocatable :: order(:)
    integer :: d, n(3), points
    type(c_field) :: field

    ! The axis of each dimension, followed by the axes that the array lacks.
    allocate (order, source=[[(index('xyz', axes(d:d)), d=1, len(axes))], &
                             pack([1, 2, 3], [(index(axes, 'xyz'(d:d)) == 0, d=1, 3)])])
    if (len(axes) /= size(sizes) .or. size(order) /= 3) then
      call self%report(covey_reject_fortran(self%context, c_text('field '//trim(name)// &
                       ': expected axes that name each dimension once, by x, y or z')), &
                       .false., status)
      return
    end if
    n = 1
    n(order(:size(sizes))) = sizes
    points = n(1)*n(2)
    c_name = c_text(name)
    field%name = c_loc(c_name)
    field%values = corners(0)
    field%single_precision = merge(1, 0, bytes == 4)
    field%dimensions = 3
    field%axes%size = n
    field%parameter = flag(parameter)
    if (present(first)) then
      if (size(first) /= size(sizes)) wrong = 'first'
    end if
    do d = 1, size(sizes)
      associate (axis => field%axes(order(d)))
        if (present(first) .and. .not. allocated(wrong)) axis%first = first(d) - 1
        axis%stride = (transfer(corners(d), 0_c_intptr_t) - transfer(corners(0), 0_c_intptr_t))/bytes
      end associate
    end do
    allocate (kept(max(maxval(n), points, 1), 5))
    field%axes(1)%coordinates = keep(kept(:, 1), n(1), 'x', wrong, x)
    field%axes(2)%coordinates = keep(kept(:, 2), n(2), 'y', wrong, y)
    field%axes(3)%coordinates = keep(kept(:, 3), n(3), 'z', wrong, z)
    field%point_x = keep(kept(:, 4), points, 'point_x', wrong, point_x)
    field%point_y = keep(kept(:, 5), points, 'point_y', wrong, point_y)
    field%axes(1)%indices = keep_from_zero(c_indices, n(1), 'indices', wrong, indices)
    field%axes(2)%indices = keep_from_zero(c_y_indices, n(2), 'y_indices', wrong, y_indices)
    if (present(wet)) then
      if (size(wet) /= product(n)) wrong = 'mask'
      c_mask = int([merge(1, 0, reshape(wet, n, [.false.], order)), 0], c_signed_char)
      field%mask = c_loc(c_mask)
    end if
    if (allocated(wrong)) then
      call self%report(wrong_size(self, 'field '//trim(name), wrong), .false., status)
    else
      call self%report(covey_add_field(self%context, field), .false., status)
    end if
  end subroutine

  !> The short form of add_observations, for the built-in operators.
  subroutine observe(self, field, values, errors, x, y, z, indices, ids, replicated, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: field
    real(c_double), intent(in) :: values(:), errors(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:)
    integer, intent(in), optional :: indices(:), ids(:)
    logical, intent(in), optional :: replicated
    integer, intent(out), optional :: status
    call self%add_observations(field, values, errors, x, y, z, indices, ids, replicated, &
                               status=status)
  end subroutine

  !> Adds a set to the next scheduled step; call it before `assimilate`, or from a source. The set
  !> observes through your `operator` if given; else the field, selected by global `indices` or
  !> interpolated to x, y and z. `field` is by default `name`. `errors` holds one for each value, or
  !> one for all. Correlated errors take the function `correlation` or, for a replicated set without
  !> ids, the matrix `correlations`. covey/observations.hpp explains the rest.
  subroutine add_observations(self, name, values, errors, x, y, z, indices, ids, replicated, &
                              field, operator, correlations, correlation, radius, &
                              innovation_limit, updates, score_only, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:), errors(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), correlations(:, :)
    integer, intent(in), optional :: indices(:), ids(:)
    logical, intent(in), optional :: replicated, score_only
    character(*), intent(in), optional :: field, updates(:)
    procedure(covey_operator), optional :: operator
    procedure(covey_correlation), optional :: correlation
    real(c_double), intent(in), optional :: radius, innovation_limit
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
    if (size(errors) == 1) set%error = errors(1)
    if (size(errors) /= 1) set%errors = keep(kept(:, 2), n, 'errors', wrong, errors)
    set%x = keep(kept(:, 3), n, 'x', wrong, x)
    set%y = keep(kept(:, 4), n, 'y', wrong, y)
    set%z = keep(kept(:, 5), n, 'z', wrong, z)
    set%indices = keep_from_zero(c_indices, n, 'indices', wrong, indices)
    set%ids = keep_from_zero(c_ids, n, 'ids', wrong, ids)
    set%replicated = flag(replicated)
    if (present(radius)) set%radius = radius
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

  !> `source` is called on each scheduled step, to add that step's observations.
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

  !> Before the first step: makes a filter of your own a choice of `filter.method`.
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

  !> Collective. Drives the model whose fields were added, up to a step. The first call starts at
  !> step 0, and later ones go on. `put_state` is called once a member is in the arrays, and
  !> `get_state` before it is taken from them; both stay set for later calls.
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

  !> Collective. After `run`: calls `visit` while the arrays hold each member of this group.
  subroutine for_each_member(self, visit, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_visit) :: visit
    integer, intent(out), optional :: status
    type(callback), target :: given
    given%visit => visit
    call self%report(covey_for_each_member(self%context, c_funloc(call_visit), c_loc(given)), &
                     .true., status)
  end subroutine

  !> Collective. Call it after each time step, and refresh halos if it has `analysed`.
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

  !> For `enoi` and hybrids: `fill` puts the static state with a number, from 1 to `hybrid.members`,
  !> into the arrays.
  subroutine set_static_ensemble(self, fill, status)
    class(covey_assimilation), intent(in) :: self
    procedure(covey_visit) :: fill
    integer, intent(out), optional :: status
    type(callback) :: given
    given%visit => fill
    call self%report(covey_set_static_ensemble(self%context, c_funloc(call_visit), &
                                               remember(self%context, given)), .false., status)
  end subroutine

  !> Collective. Calls `visit` while the arrays hold each member's smoothed state of `lag` analyses
  !> ago. `found` tells whether there have been that many.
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

  !> A mean over the analyses so far, by 'set.statistic', such as 'sst.consistency'.
  subroutine get_statistic(self, name, number, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: number
    integer, intent(out), optional :: status
    call self%report(covey_get_statistic(self%context, c_text(name), number), .false., status)
  end subroutine

  !> Collective. Those of the anomalies, descending.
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

  !> The means that `dynamics.rescale` has measured; none before the first.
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

  !> Collective.
  subroutine checkpoint(self, path, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: status
    call self%report(covey_checkpoint(self%context, c_text(path)), .true., status)
  end subroutine

  !> Collective. Call it after the fields are added. `step` becomes that of the checkpoint.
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

  !> Whether a signal has made Covey write `checkpoint.file`, so that the model should stop.
  logical function stopped(self)
    class(covey_assimilation), intent(in) :: self
    stopped = covey_stopped(self%context) /= 0
  end function

  !> The cause of the last failure. A member that it names counts from 1, as all do here.
  function message(self)
    class(covey_assimilation), intent(in) :: self
    character(:), allocatable :: message
    character(*), parameter :: word = 'member '
    character(12) :: digits
    integer :: after, from_zero, unread
    message = fortran_text(covey_message(self%context))
    after = index(message, ' on rank ')
    if (index(message, word) /= 1 .or. after <= len(word)) return
    read (message(len(word):after), *, iostat=unread) from_zero
    if (unread /= 0) return
    write (digits, '(i0)') from_zero + 1
    message = word//trim(digits)//message(after:)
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
                                                           ' has the wrong size'))
  end function

  !> Copies `given` to contiguous `room`, and returns its address; null if it is absent. Unless it
  !> has `count` elements, `wrong` becomes the name of the `argument`.
  type(c_ptr) function keep(room, count, argument, wrong, given)
    real(c_double), intent(out), target :: room(:)
    integer, intent(in) :: count
    character(*), intent(in) :: argument
    character(:), allocatable, intent(inout) :: wrong
    real(c_double), intent(in), optional :: given(:)
    keep = c_null_ptr
    if (.not. present(given)) return
    if (size(given) /= count) wrong = argument
    if (size(given) == count) room(:count) = given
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
