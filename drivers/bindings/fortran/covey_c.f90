! covey.h in Fortran's terms, for the module covey.
module covey_c
  use, intrinsic :: iso_c_binding
  implicit none

  ! As in fortran_array.h
  type, bind(c) :: c_array
    type(c_ptr) :: first = c_null_ptr
    integer(c_int) :: type = 0, bytes = 0, rank = 0
    integer(c_int64_t) :: sizes(15) = 0, strides(15) = 0
  end type

  type, bind(c) :: c_field
    type(c_array) :: values, previous, point_z, x, y, z, point_x, point_y, mask
    type(c_array) :: first, global_shape, indices, y_indices, parameter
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
    real(c_double) :: radius = 0, vertical_radius = 0
    integer(c_int) :: surface = 0
  end type

  type, bind(c) :: c_model
    type(c_funptr) :: initialize, advance
    type(c_ptr) :: user
  end type

  type, bind(c) :: c_problem
    integer(c_int) :: members
    integer(c_int64_t) :: observations
    type(c_ptr) :: gram, innovation, perturbations, state_gram, random
  end type

  type, bind(c) :: c_filter
    type(c_funptr) :: solve = c_null_funptr, gain_share = c_null_funptr
    type(c_ptr) :: user = c_null_ptr
    integer(c_int) :: needs_perturbations = 0, needs_state_gram = 0, global_only = 0
    integer(c_int) :: not_kalman = 0
  end type

  abstract interface
    integer(c_int) function takes_callback(context, callback, user) bind(c)
      import
      type(c_ptr), value :: context, user
      type(c_funptr), value :: callback
    end function
    integer(c_int) function gives_values(context, values, count) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), intent(out) :: values(*)
      integer(c_int), intent(inout) :: count
    end function
    real(c_double) function draws(random, member, index) bind(c)
      import
      type(c_ptr), value :: random
      integer(c_int64_t), value :: member, index
    end function
  end interface

  ! Each of these may be called in one place only: elsewhere gfortran forgets `value`.
  procedure(takes_callback), bind(c, name='covey_set_source') :: covey_set_source
  procedure(takes_callback), bind(c, name='covey_before_analysis') :: covey_before_analysis
  procedure(takes_callback), bind(c, name='covey_after_analysis') :: covey_after_analysis
  procedure(takes_callback), bind(c, name='covey_on_put_state') :: covey_on_put_state
  procedure(takes_callback), bind(c, name='covey_on_get_state') :: covey_on_get_state
  procedure(takes_callback), bind(c, name='covey_for_each_member') :: covey_for_each_member
  procedure(takes_callback), bind(c, name='covey_observations_correlate') :: covey_correlate
  procedure(takes_callback), bind(c, name='covey_set_static_ensemble') :: covey_set_static_ensemble
  procedure(gives_values), bind(c, name='covey_singular_values') :: covey_singular_values
  procedure(gives_values), bind(c, name='covey_growth_rates') :: covey_growth_rates
  procedure(draws), bind(c, name='covey_uniform') :: covey_uniform
  procedure(draws), bind(c, name='covey_normal') :: covey_normal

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
    integer(c_int) function covey_observations_score_only(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_stopped(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_component_communicator_fortran(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_start_ensemble(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_replaced(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_close(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_set_log(context, log, user) bind(c)
      import
      type(c_ptr), value :: context, user
      type(c_funptr), value :: log
    end function
    pure integer(c_int) function covey_members(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_set_geometry(context, spherical, period_x, period_y) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int), value :: spherical
      real(c_double), value :: period_x, period_y
    end function
    subroutine describe(given, array) bind(c, name='covey_describe_fortran')
      import
      type(*), intent(in), target :: given(..)
      type(c_array), intent(out) :: array
    end subroutine
    subroutine covey_numbers_fortran(array, numbers) bind(c)
      import
      type(c_array), intent(in) :: array
      real(c_double), intent(out) :: numbers(*)
    end subroutine
    integer(c_int) function covey_add_field_fortran(context, name, axes, field, units, z_kind, &
                                                    z_units) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: name(*), axes(*), units(*), z_kind(*), z_units(*)
      type(c_field), intent(in) :: field
    end function
    integer(c_int) function covey_move_field_fortran(context, name, field, block) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: name(*)
      type(c_field), intent(in) :: field
      integer(c_int), value :: block
    end function
    subroutine covey_count_from_one_fortran(context) bind(c)
      import
      type(c_ptr), value :: context
    end subroutine
    integer(c_int) function covey_foreign_mpi_fortran() bind(c)
      import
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
    type(c_ptr) function covey_version() bind(c)
      import
    end function
    integer(c_int) function covey_get_number(context, key, number) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: key(*)
      real(c_double), intent(out) :: number
    end function
    integer(c_int) function covey_add_filter(context, name, filter) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: name(*)
      type(c_filter), intent(in) :: filter
    end function
    integer(c_int) function covey_run(context, model, last_step) bind(c)
      import
      type(c_ptr), value :: context
      type(c_model), intent(in) :: model
      integer(c_int64_t), value :: last_step
    end function
    integer(c_int) function covey_observations_limit(context, limit) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), value :: limit
    end function
    integer(c_int) function covey_observations_update(context, field) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: field(*)
    end function
    integer(c_int) function covey_for_each_smoothed(context, lag, visit, user, found) bind(c)
      import
      type(c_ptr), value :: context, user
      integer(c_int), value :: lag
      type(c_funptr), value :: visit
      integer(c_int), intent(inout) :: found
    end function
    integer(c_int) function covey_get_statistic(context, name, number) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: number
    end function
    integer(c_int) function covey_checkpoint(context, path) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function covey_restart(context, path, step) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int64_t), intent(inout) :: step
    end function
    type(c_ptr) function covey_callbacks_fortran(context) bind(c)
      import
      type(c_ptr), value :: context
    end function
    integer(c_int) function covey_reject_fortran(context, cause) bind(c)
      import
      type(c_ptr), value :: context
      character(kind=c_char), intent(in) :: cause(*)
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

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

  function fortran_text(given) result(text)
    type(c_ptr), intent(in) :: given
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(given, letters, [strlen(given)])
    allocate (character(size(letters)) :: text)
    if (size(letters) > 0) text = transfer(letters, text)
  end function

end module
