!> Covey for a Fortran model that keeps its time loop: a thin layer over covey.h.
!> Indices and members count from 1. Without `status`, a failure prints its cause and stops.
module covey
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi_f08, only: MPI_Comm, MPI_Comm_rank, MPI_Barrier
  implicit none
  private
  public :: covey_assimilation

  type :: covey_assimilation
    private
    type(c_ptr) :: context = c_null_ptr
    type(MPI_Comm) :: parent
  contains
    generic :: start => start_mpi, start_f08
    generic :: add_field => add_1d, add_2d, add_3d, add_1d_float, add_2d_float, add_3d_float
    procedure :: member, members, set_geometry, observe, assimilate, message, finish
    procedure, private :: start_mpi, start_f08, add_any, report
    procedure, private :: add_1d, add_2d, add_3d, add_1d_float, add_2d_float, add_3d_float
  end type

  type, bind(c) :: c_axis
    integer(c_int64_t) :: size = 0, first = 0, stride = 0
    type(c_ptr) :: coordinates = c_null_ptr, indices = c_null_ptr
  end type

  type, bind(c) :: c_field
    type(c_ptr) :: name = c_null_ptr, values = c_null_ptr
    integer(c_int) :: single_precision = 0, dimensions = 0
    type(c_axis) :: axes(3)
    type(c_ptr) :: point_x = c_null_ptr, point_y = c_null_ptr, mask = c_null_ptr
    integer(c_int) :: parameter = 0
  end type

  type, bind(c) :: c_observations
    type(c_ptr) :: name = c_null_ptr, field = c_null_ptr
    integer(c_int64_t) :: count = 0
    type(c_ptr) :: values = c_null_ptr, errors = c_null_ptr
    real(c_double) :: error = 0
    type(c_ptr) :: x = c_null_ptr, y = c_null_ptr, z = c_null_ptr
    type(c_ptr) :: ids = c_null_ptr, indices = c_null_ptr
    integer(c_int) :: selects = 0
    type(c_funptr) :: observe = c_null_funptr
    type(c_ptr) :: user = c_null_ptr, correlations = c_null_ptr
    integer(c_int) :: replicated = 0
    real(c_double) :: radius = 0
  end type

  interface
    integer(c_int) function covey_create_fortran(parent, file, options, context) bind(c)
      import
      integer(c_int), value :: parent
      character(kind=c_char), intent(in) :: file(*), options(*)
      type(c_ptr), intent(out) :: context
    end function
    subroutine covey_destroy(context) bind(c)
      import
      type(c_ptr), value :: context
    end subroutine
    type(c_ptr) function covey_message(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_model_communicator_fortran(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_group(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_members(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_set_geometry(context, spherical, period_x, period_y) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int), value :: spherical
      real(c_double), value :: period_x, period_y
    end function
    integer(c_int) function covey_add_field(context, field) bind(c)
      import
      type(c_ptr), value :: context
      type(c_field), intent(in) :: field
    end function
    integer(c_int) function covey_add_observations(context, observations) bind(c)
      import
      type(c_ptr), value :: context
      type(c_observations), intent(in) :: observations
    end function
    integer(c_int) function covey_assimilate(context, step, analysed) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int64_t), value :: step
      integer(c_int), intent(out) :: analysed
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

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
    call covey_destroy(self%context)
    self%context = c_null_ptr
  end subroutine

  integer function member(self)
    class(covey_assimilation), intent(in) :: self
    member = covey_group(self%context) + 1
  end function

  integer function members(self)
    class(covey_assimilation), intent(in) :: self
    members = covey_members(self%context)
  end function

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
#define ADD_FIELD add_1d
#define KIND c_double
#define SHAPE :
#define CORNERS c_loc(at(1)), c_loc(at(n(1)))
#include "add_field.inc"
#define ADD_FIELD add_1d_float
#define KIND c_float
#define SHAPE :
#define CORNERS c_loc(at(1)), c_loc(at(n(1)))
#include "add_field.inc"
#define ADD_FIELD add_2d
#define KIND c_double
#define SHAPE :, :
#define CORNERS c_loc(at(1, 1)), c_loc(at(n(1), 1)), c_loc(at(1, n(2)))
#include "add_field.inc"
#define ADD_FIELD add_2d_float
#define KIND c_float
#define SHAPE :, :
#define CORNERS c_loc(at(1, 1)), c_loc(at(n(1), 1)), c_loc(at(1, n(2)))
#include "add_field.inc"
#define ADD_FIELD add_3d
#define KIND c_double
#define SHAPE :, :, :
#define CORNERS c_loc(at(1, 1, 1)), c_loc(at(n(1), 1, 1)), c_loc(at(1, n(2), 1)), c_loc(at(1, 1, n(3)))
#include "add_field.inc"
#define ADD_FIELD add_3d_float
#define KIND c_float
#define SHAPE :, :, :
#define CORNERS c_loc(at(1, 1, 1)), c_loc(at(n(1), 1, 1)), c_loc(at(1, n(2), 1)), c_loc(at(1, 1, n(3)))
#include "add_field.inc"

  !> `corners`: the addresses of the first element, and of its neighbour along each dimension.
  subroutine add_any(self, name, corners, bytes, sizes, first, x, y, z, wet, indices, point_x, &
                     point_y, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    type(c_ptr), intent(in) :: corners(0:)
    integer, intent(in) :: bytes, sizes(:)
    integer, intent(in), optional :: first(:), indices(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), point_x(:), point_y(:)
    logical, intent(in), optional :: wet(:)
    integer, intent(out), optional :: status
    character(:, c_char), allocatable, target :: c_name
    real(c_double), allocatable, target :: kept(:, :)
    integer(c_int64_t), allocatable, target :: c_indices(:)
    integer(c_signed_char), allocatable, target :: c_mask(:)
    integer :: d, n(3), points
    type(c_field) :: field

    n = 1
    n(:size(sizes)) = sizes
    points = n(1)*n(2)
    c_name = c_text(name)
    field%name = c_loc(c_name)
    field%values = corners(0)
    field%single_precision = merge(1, 0, bytes == 4)
    field%dimensions = size(sizes)
    if (present(first)) call require(size(first) == size(sizes), 'first')
    do d = 1, size(sizes)
      field%axes(d)%size = sizes(d)
      if (present(first)) field%axes(d)%first = first(d) - 1
      field%axes(d)%stride = (transfer(corners(d), 0_c_intptr_t) - &
                              transfer(corners(0), 0_c_intptr_t))/bytes
    end do
    allocate (kept(max(maxval(n), points, 1), 5))
    field%axes(1)%coordinates = keep(kept(:, 1), n(1), 'x', x)
    field%axes(2)%coordinates = keep(kept(:, 2), n(2), 'y', y)
    field%axes(3)%coordinates = keep(kept(:, 3), n(3), 'z', z)
    field%point_x = keep(kept(:, 4), points, 'point_x', point_x)
    field%point_y = keep(kept(:, 5), points, 'point_y', point_y)
    if (present(indices)) then
      call require(size(indices) == n(1), 'indices')
      c_indices = [indices - 1, 0]
      field%axes(1)%indices = c_loc(c_indices)
    end if
    if (present(wet)) then
      call require(size(wet) == product(n), 'mask')
      c_mask = int([merge(1, 0, wet), 0], c_signed_char)
      field%mask = c_loc(c_mask)
    end if
    call self%report(covey_add_field(self%context, field), .false., status)
  end subroutine

  !> Adds observations of a field to the next scheduled step: interpolated to x, y and z, or
  !> selected by their global `indices`. `errors` holds one for each value, or one for all.
  subroutine observe(self, field, values, errors, x, y, z, indices, ids, replicated, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: field
    real(c_double), intent(in) :: values(:), errors(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:)
    integer, intent(in), optional :: indices(:), ids(:)
    logical, intent(in), optional :: replicated
    integer, intent(out), optional :: status
    character(:, c_char), allocatable, target :: c_name
    real(c_double), allocatable, target :: kept(:, :)
    integer(c_int64_t), allocatable, target :: c_indices(:), c_ids(:)
    type(c_observations) :: set
    integer :: n

    n = size(values)
    c_name = c_text(field)
    allocate (kept(max(n, 1), 5))
    set%field = c_loc(c_name)
    set%count = n
    set%values = keep(kept(:, 1), n, 'values', values)
    if (size(errors) == 1) set%error = errors(1)
    if (size(errors) /= 1) set%errors = keep(kept(:, 2), n, 'errors', errors)
    set%x = keep(kept(:, 3), n, 'x', x)
    set%y = keep(kept(:, 4), n, 'y', y)
    set%z = keep(kept(:, 5), n, 'z', z)
    if (present(indices)) then
      call require(size(indices) == n, 'indices')
      c_indices = [indices - 1, 0]
      set%indices = c_loc(c_indices)
    end if
    if (present(ids)) then
      call require(size(ids) == n, 'ids')
      c_ids = [ids - 1, 0]
      set%ids = c_loc(c_ids)
    end if
    set%replicated = flag(replicated)
    call self%report(covey_add_observations(self%context, set), .false., status)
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

  !> The cause of the last failure.
  function message(self)
    class(covey_assimilation), intent(in) :: self
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(covey_message(self%context), letters, [strlen(covey_message(self%context))])
    allocate (character(size(letters)) :: message)
    message = transfer(letters, message)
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

  subroutine require(holds, argument)
    logical, intent(in) :: holds
    character(*), intent(in) :: argument
    if (holds) return
    write (error_unit, '(3a)') 'covey: error: the argument ', argument, ' has the wrong size'
    stop 1
  end subroutine

  !> Copies `given` to contiguous `room`, and returns its address; null if it is absent.
  type(c_ptr) function keep(room, count, argument, given)
    real(c_double), intent(out), target :: room(:)
    integer, intent(in) :: count
    character(*), intent(in) :: argument
    real(c_double), intent(in), optional :: given(:)
    keep = c_null_ptr
    if (.not. present(given)) return
    call require(size(given) == count, argument)
    room(:count) = given
    keep = c_loc(room(1))
  end function

  integer(c_int) function flag(given)
    logical, intent(in), optional :: given
    flag = 0
    if (present(given)) flag = merge(1, 0, given)
  end function

  function c_text(given)
    character(*), intent(in), optional :: given
    character(:, c_char), allocatable :: c_text
    c_text = c_null_char
    if (present(given)) c_text = trim(given)//c_null_char
  end function

end module
